"""The events of an imported plan. Every format names its constraints here, the same way each time."""

from hashlib import blake2s
from typing import Any

Event = dict[str, Any]

_LONGEST_ID_PART = 90


def link_id(kind: str, task: str, other: str = "") -> str:
    """`after:paint:weld`. Without `other`, the prefix that all such links of the task share."""
    return f"{kind}:{_id_part(task)}:{_id_part(other)}"


def _id_part(name: str) -> str:
    # A digest keeps ids short enough, and distinct when a name holds the separator.
    if len(name) <= _LONGEST_ID_PART and ":" not in name:
        return name
    digest = blake2s(name.encode(), digest_size=4).hexdigest()
    return f"{name[: _LONGEST_ID_PART - 9].replace(':', '_')}~{digest}"


class PlanBuilder:
    """Collects events. A task must end after its start, so work that takes no time becomes a point."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self._points: set[str] = set()

    def start(self, name: str) -> str:
        return name if name in self._points else f"{name}.start"

    def end(self, name: str) -> str:
        return name if name in self._points else f"{name}.end"

    def work(self, name: str, duration: object, **fields: object) -> None:
        shape: Event = {"kind": "task", "duration": duration}
        if duration == 0:
            shape = {"kind": "point"}
            self._points.add(name)
        self.events.append({"op": "declare", "name": name, **shape, **fields, "tracked": True})

    def alternatives(self, name: str, members: list[str]) -> None:
        self.events.append({"op": "declare", "name": name, "kind": "composite", "of": members})

    def uses(self, task: str, resource: str) -> None:
        if task not in self._points:
            self._add(link_id("uses", task, resource), "uses", {"task": task, "resource": resource})

    def after(self, task: str, predecessor: str) -> None:
        """The task starts when the predecessor has ended, or later."""
        self._distance(link_id("after", task, predecessor), self.end(predecessor), self.start(task), 0)

    def lag(self, task: str, predecessor: str, least: int) -> None:
        """The task starts at least so long after the predecessor starts."""
        self._distance(link_id("lag", task, predecessor), self.start(predecessor), self.start(task), least)

    def _distance(self, constraint: str, source: str, target: str, least: int) -> None:
        self._add(constraint, "distance", {"from": source, "to": target, "within": [least, None]})

    def _add(self, constraint: str, kind: str, fields: Event) -> None:
        self.events.append({"op": "add", "id": constraint, "type": kind, **fields})
