"""Follows what results leave out: a plan's declarations, constraints, resources, clock and settings."""

from collections.abc import Iterator, Mapping
from typing import Any

from arcwatch.protocol.plan.finishing import is_presumed
from arcwatch.protocol.plan.kinds.registry import describe
from arcwatch.protocol.plan.ledger import RESERVED_PREFIXES, Ledger

_DROP_UNNAMED = ("remove", "prune", "reset")


class Structure:
    def __init__(self) -> None:
        self._declarations: dict[str, Any] = {}
        self._constraints: dict[str, Any] = {}
        self._plant: dict[str, dict[str, Any]] = {"calendars": {}, "resources": {}, "downtimes": {}}
        self._presumed: set[str] = set()
        self._head: dict[str, Any] = {}

    def changes(
        self, ledger: Ledger, event: dict[str, Any], result: dict[str, Any]
    ) -> dict[str, dict[str, Any]]:
        """What differs from the last call. It looks where the event points, so as not to walk the plan."""
        events = [] if "error" in result else list(_with_members(event))
        words = {str(one[field]) for one in events for field in ("name", "id", "var") if field in one}
        drops = "retired" in result or any(
            str(one.get("op")).strip().lower() in _DROP_UNNAMED for one in events
        )
        names = {word.removesuffix(".start").removesuffix(".end") for word in words}
        named = names | {name.removeprefix("observed:") for name in names}
        refs = [name + side for name in names for side in ("", ".start", ".end")]
        ids = words | {prefix + ref for prefix in RESERVED_PREFIXES for ref in refs}
        declarations = _catch_up(self._declarations, ledger.declarations, names, drops)
        constraints = _catch_up(self._constraints, ledger.constraints, ids, drops)
        before, self._head = self._head, {"now": ledger.now, "settings": ledger.settings.describe()}
        return {
            "declarations": {name: new and dict(new.fields) for name, new in declarations.items()},
            "constraints": {
                id: new and describe(new) for id, new in constraints.items() if not id.startswith("clock:")
            },
            **{
                field: _catch_up(copy, getattr(ledger.plant, field), set(copy), True)
                for field, copy in self._plant.items()
            },
            "presumed": self._renew_presumed(ledger, None if "notes" in result or not before else named),
            "head": {key: value for key, value in self._head.items() if value != before.get(key)},
        }

    def _renew_presumed(self, ledger: Ledger, named: set[str] | None) -> dict[str, bool | None]:
        """Presuming a task done gives a note, so with none only those that the event `named` can be new."""
        declared, old = ledger.declarations, self._presumed
        suspects = declared if named is None else [name for name in old | named if name in declared]
        self._presumed = {name for name in suspects if is_presumed(ledger, declared[name].variable)}
        return {name: name in self._presumed or None for name in sorted(old ^ self._presumed)}


def _with_members(event: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield event
    for member in event.get("events") or ():
        yield from _with_members(member)


def _catch_up(
    copy: dict[str, Any], table: Mapping[str, Any], suspects: set[str], drops: bool
) -> dict[str, Any]:
    """Makes the copy equal to the table, and returns the entries that changed; None for those that left."""
    changed: dict[str, Any] = {}

    def compare(keys: set[str]) -> None:
        for key in sorted(key for key in keys if copy.get(key) is not table.get(key)):
            changed[key] = table.get(key)
            if key in table:
                copy[key] = table[key]
            else:
                del copy[key]

    compare(suspects)
    if drops or len(copy) != len(table):  # the clock adds facts that no event names
        compare(copy.keys() ^ table.keys())
    return changed
