"""What some constraints of a shop say of each time and task, gathered for CP-SAT's model."""

from collections import defaultdict
from collections.abc import Mapping
from math import inf
from typing import Any

from benchmarks.report import Event
from support.oracle.book import Book, owner, spans
from support.oracle.finishing import done_tasks
from support.oracle.hours import Hours


class Windows:
    """The members of a composite share its start and end, and their own limits count once they are chosen.

    Every time gets finite bounds. They leave room to do all tasks one after another, before the earliest
    time that is stated or after the latest.
    """

    def __init__(self, book: Book, bodies: Mapping[str, Event]) -> None:
        self.book, self.done = book, done_tasks(book)
        self.composite = {member: name for name in book.declared for member in book.members(name)}
        self.chosen: dict[str, set[str]] = defaultdict(set)  # the members that were observed
        self.lo: dict[str, float] = defaultdict(lambda: -inf)
        self.hi: dict[str, float] = defaultdict(lambda: inf)
        self.lengths: dict[str, tuple[float, float]] = {}
        self.work: dict[str, Event] = {}
        self.links: list[tuple[str, str, float, float]] = []  # from, to, least, most
        self.uses: list[tuple[str, Event]] = []
        self.named: set[str] = set()
        self._resources = book.resources_by_task()
        self._hours: dict[str, Hours] = {}
        for body in bodies.values():
            self._read(body)
        self.named |= {self.composite[name] for name in self.named & self.composite.keys()}
        self.named |= {member for name in self.named for member in book.members(name)}
        for name, members in self.chosen.items():
            for member in members:
                for end in (".start", ".end"):
                    self._limit(name + end, self.lo[member + end], self.hi[member + end])
        # The tasks whose end something can push later than their own length does.
        self.stretched = {owner(to) for _, to, _, _ in self.links if to.endswith(".end")}
        self.stretched |= {owner(ref) for ref, _, _, most in self.links if most != inf}
        self.stretched |= {
            name for name in self.named if self.lo[name + ".end"] > self.lo[name + ".start"] + 1
        }
        self._close()

    def shared(self, ref: str) -> str:
        name = owner(ref)
        return self.composite.get(name, name) + ref[len(name) :]

    def hours(self, name: str) -> Hours:
        if name not in self._hours:
            calendar = self.book.declared[name].get("calendar")
            self._hours[name] = self.book.plant.hours(self._resources.get(name, ()), calendar)
        return self._hours[name]

    def is_started(self, name: str) -> bool:
        return self.book.observed(name + ".start") is not None

    def starts(self, name: str, time: int, last: int) -> tuple[dict[int, list[Any]], list[Any]]:
        """Ranges of the start by how long its work then takes, and further ranges, each with its one end."""
        starts, rests, body = defaultdict(list), [], self.work.get(name)
        while body and time <= last:
            hours, amount = self.hours(name), body["amount"]
            if (finish := hours.finish(body.get("at", time), amount)) == inf:
                break
            until = min(
                last, hours.next_change(time) - 1 if "at" in body else hours.alike_until(time, amount)
            )
            if hours.works(time) and "at" not in body:
                starts[finish - time].append((time, until))
            elif hours.works(time) or self.is_started(name):
                rests.append(((time, until), finish))
            time = until + 1
        return starts, rests

    def _limit(self, ref: str, lo: float, hi: float) -> None:
        self.named.add(owner(ref))
        self.lo[ref], self.hi[ref] = max(self.lo[ref], lo), min(self.hi[ref], hi)

    def _read(self, body: Event) -> None:
        kind = body["type"]
        if "when" in body or len(body.get("within", [])) > 1:
            raise ValueError(f"CP-SAT's model of a shop has no conditions and no choice of ranges: {body}")
        if kind == "observed":
            self._limit(body["var"], body["value"], body["value"])
            if (name := owner(body["var"])) in self.composite:
                self.chosen[self.composite[name]].add(name)
        elif kind in ("clock", "domain"):
            self._limit(
                body["var"], *(spans(body["within"])[0] if kind == "domain" else (self.book.now, inf))
            )
        elif kind == "distance":
            name, (least, most) = owner(body["from"]), spans(body["within"])[0]
            self.named |= {name, owner(body["to"])}
            if (body["from"], body["to"]) == (name + ".start", name + ".end") and not self.book.members(name):
                shortest, longest = self.lengths.get(name, (1, inf))
                self.lengths[name] = max(shortest, least), min(longest, most)
            else:
                self.links.append((body["from"], body["to"], least, most))
        elif kind in ("work", "uses"):
            for name in self.book.members(body["task"]) or [body["task"]]:
                if name not in self.done:
                    self.named.add(name)
                    self.uses += [(name, body)] * (kind == "uses")
                    self.work |= {name: body} if kind == "work" else {}
        else:
            raise ValueError(f"CP-SAT's model of a shop has no {kind} constraint")

    def _close(self) -> None:
        stated = [time for time in (*self.lo.values(), *self.hi.values()) if abs(time) != inf] or [0]
        first, last = min(stated), max(stated)
        names = [name for name in self.book.declared if name in self.named]
        horizon = last + sum(max(least, -most, 0) for _, _, least, most in self.links)
        for name in names:
            if self.hi[name + ".end"] != self.lo[name + ".end"] and not self.book.members(name):
                horizon = self._done_alone(name, horizon)
        origin = max(0, first - 4 * (horizon - last) - self._a_week(names))
        for name in names:
            refs = [name + ".start", name + ".end"] if self.book.members(name) else self.book.refs(name)
            for ref in refs:
                self._limit(ref, origin, horizon)
            if self.book.members(name):
                earliest = min(self.lo[member + ".start"] for member in self.book.members(name))
                self._limit(name + ".start", earliest, horizon)
        # One pass each way along the precedences keeps the calendars' part of the model small.
        firm = [link for link in self.links if not {owner(link[0]), owner(link[1])} & self.composite.keys()]
        for source, target, least, _ in firm:
            if source.endswith(".end"):
                self._limit(source, self.lo[owner(source) + ".start"] + self._shortest(owner(source)), inf)
            self._limit(target, self.lo[source] + least, inf)
        for source, target, least, _ in reversed(firm):
            if target.endswith(".start"):
                self._limit(target, -inf, self.hi[owner(target) + ".end"] - self._shortest(owner(target)))
            self._limit(source, -inf, self.hi[target] - least)

    def _shortest(self, name: str) -> float:
        work = self.work.get(name)
        return work["amount"] if work and "at" not in work else self.lengths.get(name, (1, inf))[0]

    def _done_alone(self, name: str, time: float) -> float:
        time += sum(map(self.book.plant.longest_setup, self._resources.get(name, ())))
        hours, length = self.hours(name), self.lengths.get(name, (1, inf))[0]
        if name in self.work:
            finish = hours.finish(max(time, self.work[name].get("at", 0)), self.work[name]["amount"])
            return time if finish == inf else finish
        for _ in range(100):
            if not (pause := hours.first_pause(time, time + length)):
                break
            time = pause[1]
        return time + length

    def _a_week(self, names: list[str]) -> int:
        """Tasks that are moved into the past may have to clear a weekend."""
        return 0 if all(self.hours(name).always for name in names) else self.book.plant.span("168h")
