"""One task of an order, a drive or a stop, and the events of its life. Times are Unix milliseconds."""

import re
from hashlib import blake2s
from typing import Any

Event = dict[str, Any]

_LONGEST_WORD = 40


def word(text: str) -> str:
    """An id made fit to be part of a name. Different ids stay different."""
    if re.fullmatch(rf"[^\0-\x1f\x7f-\x9f/]{{1,{_LONGEST_WORD}}}(?<!\.start)(?<!\.end)", text):
        return text
    digest = blake2s(text.encode(errors="replace"), digest_size=4).hexdigest()
    return re.sub(r"[^\w-]", "_", text[: _LONGEST_WORD - 9]) + f"~{digest}"


def follows(name: str, source: str, target: str, least: int = 0) -> Event:
    fields = {"type": "distance", "from": source, "to": target, "within": [least, None]}
    return {"op": "add", "id": f"after:{name}", **fields}


class Step:
    """It takes at least its expected time until it has ended; a vehicle that is quicker raises no alert."""

    def __init__(self, name: str, expected_ms: int, actions: tuple[str, ...] = ()) -> None:
        self.name = name
        self.actions = actions  # their ids; a drive has none
        self.started_ms: int | None = None
        self.ended = False
        self._left_ms = expected_ms  # of work, when it last started, halted or resumed
        self._moving_since: int | None = None
        self._resumption: str | None = None

    def declare(self, stations: list[str]) -> list[Event]:
        task = {"op": "declare", "name": self.name, "kind": "task", "duration": [self._left_ms, None]}
        uses = {"op": "add", "type": "uses", "task": self.name}
        return [
            task | {"tracked": True},
            *({**uses, "id": f"uses:{self.name}:{n}", "resource": word(s)} for n, s in enumerate(stations)),
        ]

    def move(self, at_ms: int) -> list[Event]:
        """It starts, or resumes after a halt."""
        if self._moving_since is not None:
            return []
        self._moving_since = at_ms
        if self.started_ms is None:
            self.started_ms = at_ms
        return [{"op": "observe", "var": self._resumption or f"{self.name}.start", "value": at_ms}]

    def halt(self, at_ms: int) -> list[Event]:
        """The work that is left moves with the clock, so a stall shows early even in an order's last step."""
        if self._moving_since is None:
            return []
        self._left_ms = max(0, self._left_ms - (at_ms - self._moving_since))
        self._moving_since = None
        events = self._forget_halt()
        point = self._resumption = f"{self.name} restart"
        events.append({"op": "declare", "name": point, "kind": "point", "tracked": True})
        return [*events, follows(point, point, f"{self.name}.end", self._left_ms)]

    def end(self, at_ms: int) -> list[Event]:
        self.ended = True
        return [
            *self._forget_halt(),
            {"op": "declare", "name": self.name, "kind": "task", "duration": None},
            {"op": "observe", "var": f"{self.name}.end", "value": at_ms},
        ]

    def remove(self) -> list[Event]:
        return [*self._forget_halt(), {"op": "remove", "name": self.name}]

    def _forget_halt(self) -> list[Event]:
        point, self._resumption = self._resumption, None
        return [{"op": "remove", "name": point}] if point else []
