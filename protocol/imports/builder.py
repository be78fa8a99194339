"""The events of an imported plan. Every format names its constraints here, the same way each time."""

from collections.abc import Sequence
from hashlib import blake2s
from typing import Any, NamedTuple

Event = dict[str, Any]

_LONGEST_ID_PART = 90
TASKS_PER_EVENT = 2000  # keeps an event that lists them well below a broker's usual limit on payloads


class Link(NamedTuple):
    """FS means from the predecessor's finish to the task's start, and so on for SS, FF and SF."""

    predecessor: str
    kind: str = "FS"
    lag: int = 0

    def id(self, task: str) -> str:
        return link_id("after", task, self.predecessor) + ("" if self.kind == "FS" else f":{self.kind}")


def link_id(kind: str, task: str, other: str = "") -> str:
    """`after:paint:weld`. Without `other`, the prefix that all such links of the task share."""
    return f"{kind}:{_id_part(task)}:{_id_part(other)}"


def _id_part(name: str) -> str:
    # A digest keeps ids short enough, and distinct when a name holds the separator.
    if len(name) <= _LONGEST_ID_PART and ":" not in name:
        return name
    digest = blake2s(name.encode(), digest_size=4).hexdigest()
    return f"{name[: _LONGEST_ID_PART - 9].replace(':', '_')}~{digest}"


def link_prunes(tasks: Sequence[tuple[str, list[Link], list[str]]]) -> list[Event]:
    """Drops the links and resources that tasks no longer have, before new ones can clash with them."""
    events: list[Event] = []
    for first in range(0, len(tasks), TASKS_PER_EVENT):
        some = tasks[first : first + TASKS_PER_EVENT]
        prefixes = [link_id(kind, task) for task, _, _ in some for kind in ("after", "uses")]
        keep = [link.id(task) for task, links, _ in some for link in links]
        keep += [link_id("uses", task, resource) for task, _, resources in some for resource in resources]
        events.append({"op": "prune", "id_prefixes": prefixes, "keep": keep})
    return events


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

    def estimate(self, name: str, work: object, **fields: object) -> None:
        """A task that needs so much working time, and may take more or less."""
        self.events.append(
            {"op": "declare", "name": name, "kind": "task", "work": work, **fields, "tracked": True}
        )

    def summary(self, name: str, **fields: object) -> None:
        """A task that only spans others. Nobody reports it, so the clock does not move it."""
        self.events.append({"op": "declare", "name": name, "kind": "task", "duration": None, **fields})

    def alternatives(self, name: str, members: list[str]) -> None:
        self.events.append({"op": "declare", "name": name, "kind": "composite", "of": members})

    def resource(self, name: str, **fields: object) -> None:
        self.events.append({"op": "resource", "name": name, **fields})

    def uses(self, task: str, resource: str, **fields: object) -> None:
        if task not in self._points:
            self._add(link_id("uses", task, resource), "uses", {"task": task, "resource": resource, **fields})

    def after(self, task: str, predecessor: str) -> None:
        """The task starts when the predecessor has ended, or later."""
        self.link(task, Link(predecessor), 0)

    def link(self, task: str, link: Link, spelled_lag: object) -> None:
        source, target = (self.start if side == "S" else self.end for side in link.kind)
        self._distance(link.id(task), source(link.predecessor), target(task), spelled_lag)

    def not_before(self, task: str, time: object) -> None:
        """A release apart from the task's window. Its id is among those of its links, and goes with them."""
        fields = {"var": self.start(task), "within": [time, None], "priority": 1}
        self._add(f"{link_id('after', task)}:release", "domain", fields)

    def lag(self, task: str, predecessor: str, least: int) -> None:
        """The task starts at least so long after the predecessor starts."""
        self._distance(link_id("lag", task, predecessor), self.start(predecessor), self.start(task), least)

    def _distance(self, constraint: str, source: str, target: str, least: object) -> None:
        self._add(constraint, "distance", {"from": source, "to": target, "within": [least, None]})

    def _add(self, constraint: str, kind: str, fields: Event) -> None:
        self.events.append({"op": "add", "id": constraint, "type": kind, **fields})
