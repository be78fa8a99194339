"""Who has seen which alert or warning. An acknowledgement changes no verdict."""

from typing import Any

from arcwatch.engine.api import INF


class Acknowledgements:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Any]] = {}  # by id; an entry is replaced, never changed
        self.shown: dict[str, dict[str, Any]] = {}  # as last reported
        self.open: list[dict[str, Any]] = []  # the tables of open alerts and of open warnings, by id
        self.named: list[str] = []  # by the event in hand
        self.next_lapse: int = INF  # no entry lapses before this

    def is_open(self, id: str) -> bool:
        return any(id in table for table in self.open)

    def is_lapse_due(self, now: int) -> bool:
        return now >= self.next_lapse and any(e.get("until", INF) <= now for e in self.entries.values())

    def write(self, result: dict[str, Any], now: int | None) -> None:
        """Lets entries lapse and reports those that changed. The result has its alerts and warnings."""
        ids, self.named = self.named, []
        for field in ("alerts", "warnings"):
            ids += [change["id"] for change in result.get(field, ()) if change["state"] == "cleared"]
        if now is not None and now >= self.next_lapse:
            ids += sorted(self.entries)
            self.next_lapse = INF
        changes: dict[str, Any] = {}
        for id in ids:
            entry = self.entries.get(id)
            until: int = INF if entry is None else entry.get("until", INF)
            if entry is not None and self.is_open(id) and (now is None or now < until):
                self.next_lapse = min(self.next_lapse, until)
                if self.shown.get(id) != entry:
                    changes[id] = self.shown[id] = entry
                continue
            self.entries.pop(id, None)
            if self.shown.pop(id, None) is not None:
                changes[id] = None
        if changes:
            result["acknowledged"] = changes

    def restore(self, entries: dict[str, dict[str, Any]]) -> None:
        self.entries, self.shown = dict(entries), dict(entries)
        self.next_lapse = min([entry.get("until", INF) for entry in entries.values()], default=INF)
