"""One task of an order, a drive or a stop, and the events of its life. Times are Unix milliseconds."""

import re
from hashlib import blake2s

import msgspec

from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.vda5050.messages import Action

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


def uses(task: str, stations: list[str]) -> list[Event]:
    fields = {"op": "add", "type": "uses", "task": task}
    return [fields | {"id": f"uses:{task}:{n}", "resource": word(name)} for n, name in enumerate(stations)]


def observe(ref: str, at_ms: int) -> Event:
    return {"op": "observe", "var": ref, "value": at_ms}


class Step(msgspec.Struct, omit_defaults=True):
    """It takes at least its expected time until it has ended; a vehicle that is quicker raises no alert."""

    name: str
    expected_ms: int
    left_ms: int  # of work, when it last started, halted or resumed
    stations: list[str]
    actions: tuple[Action, ...] = ()  # a drive has none
    release_ms: int | None = None
    started_ms: int | None = None
    ended_ms: int | None = None
    moving_since: int | None = None
    has_halted: bool = False
    outcomes: dict[str, str] = {}  # FINISHED or FAILED, by action id

    @property
    def restart(self) -> str:
        return f"{self.name} restart"

    def declare(self, order: str, vehicle: str, previous: "Step | None") -> list[Event]:
        """The task with all that is known of it. Sent again, it changes nothing."""
        task: Event = {"op": "declare", "name": self.name, "kind": "task", "work": self.expected_ms}
        task |= {"group": order, "tracked": True}
        events = [task if self.release_ms is None else task | {"window": [self.release_ms, None]}]
        lane = {"op": "add", "id": f"uses:{self.name}:vehicle", "type": "uses", "task": self.name}
        events += [*uses(self.name, self.stations), lane | {"resource": vehicle}]
        if previous:
            events.append(follows(self.name, f"{previous.name}.end", f"{self.name}.start"))
        for ref, at_ms in (("start", self.started_ms), ("end", self.ended_ms)):
            if at_ms is not None:
                events.append(observe(f"{self.name}.{ref}", at_ms))
        if self.has_halted:
            events += self._declare_restart()
            if self.moving_since is not None:
                events.append(observe(self.restart, self.moving_since))
        return events

    def move(self, at_ms: int) -> list[Event]:
        """It starts, or resumes after a halt."""
        if self.moving_since is not None:
            return []
        self.moving_since = at_ms
        if self.started_ms is None:
            self.started_ms = at_ms
        return [observe(self.restart if self.has_halted else f"{self.name}.start", at_ms)]

    def halt(self, at_ms: int) -> list[Event]:
        """The work that is left moves with the clock, so a stall shows early even in an order's last step."""
        if self.moving_since is None:
            return []
        self.left_ms = max(0, self.left_ms - (at_ms - self.moving_since))
        self.moving_since = None
        events = self._forget_halt()
        self.has_halted = True
        return events + self._declare_restart()

    def end(self, at_ms: int) -> list[Event]:
        self.ended_ms = at_ms
        return [*self._forget_halt(), observe(f"{self.name}.end", at_ms)]

    def remove(self) -> list[Event]:
        return [*self._forget_halt(), {"op": "remove", "name": self.name}]

    def _declare_restart(self) -> list[Event]:
        return [
            {"op": "declare", "name": self.restart, "kind": "point", "tracked": True},
            follows(self.restart, self.restart, f"{self.name}.end", self.left_ms),
        ]

    def _forget_halt(self) -> list[Event]:
        had_halted, self.has_halted = self.has_halted, False
        return [{"op": "remove", "name": self.restart}] if had_halted else []
