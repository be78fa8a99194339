"""CP-SAT's model of a shop's unfinished work: intervals, with breaks and setups as its manual advises."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from math import inf
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers.windows import Windows
from benchmarks.report import Event
from benchmarks.workloads.meaning import FAR
from support.oracle.book import Book, owner


class Claim(NamedTuple):
    task: str
    demand: int
    family: str | None


class Shop:
    """The model of some constraints of a book, by id. Times that are settled are numbers, not variables."""

    def __init__(self, book: Book, bodies: Mapping[str, Event]) -> None:
        self.model = cp_model.CpModel()
        self._book, self._plant, self._windows = book, book.plant, Windows(book, bodies)
        self._times: dict[str, Any] = {}
        self._present: dict[str, list[Any]] = {}  # no literal for a task that is sure to run
        self._sizes: dict[str, Any] = {}
        self._intervals: dict[str, cp_model.IntervalVar] = {}
        for name, fields in book.declared.items():
            if name not in self._windows.named or name in self._windows.composite:
                continue
            if fields.get("optional") or "step" in fields or fields["kind"] == "choice":
                raise ValueError(f"CP-SAT's model of a shop has no variable like {name}")
            if fields["kind"] == "composite":
                self._add_composite(name)
            elif fields["kind"] == "task":
                self._add_task(name, [])
            else:
                self._time(name)
        for source, target, least, most in self._windows.links:
            names = owner(source), owner(target)
            if all(name in self._present or name not in self._windows.composite for name in names):
                present = [literal for name in names for literal in self._present.get(name, [])]
                self._require(self._time(target) - self._time(source), [(least, most)], present)
        claims = defaultdict(list)
        for name, body in self._windows.uses:
            if name in self._present:
                claims[body["resource"]].append(Claim(name, body.get("demand", 1), body.get("family")))
        for resource, own in claims.items():
            self._add_resource(resource, own)

    def minimizing_makespan(self) -> cp_model.CpModel:
        makespan = self.model.new_int_var(0, int(max(self._windows.hi[ref] for ref in self._times)), "")
        for ref, time in self._times.items():
            if not ref.endswith(".start"):
                self.model.add(time <= makespan)
        self.model.minimize(makespan)
        return self.model

    def _bounds(self, ref: str) -> tuple[Any, Any]:
        windows, shared = self._windows, self._windows.shared(ref)
        return max(windows.lo[ref], windows.lo[shared]), min(windows.hi[ref], windows.hi[shared])

    def _time(self, ref: str) -> Any:
        ref = self._windows.shared(ref)
        if ref not in self._times:
            lo, hi = self._bounds(ref)
            self._times[ref] = lo if lo >= hi else self.model.new_int_var(lo, hi, ref)
            self._require(lo, [(-inf, hi)], [])
        return self._times[ref]

    def _require(self, value: Any, ranges: list[Any], present: list[Any]) -> None:
        """The value lies in one of the ranges, if all the literals are true."""
        ranges = [(max(lo, -FAR), min(hi, FAR)) for lo, hi in ranges if lo <= hi]
        if not isinstance(value, int) and ranges:
            domain = cp_model.Domain.from_intervals(ranges)
            if isinstance(value, cp_model.IntVar):
                if cp_model.Domain.from_flat_intervals(list(value.proto.domain)).is_included_in(domain):
                    return
            self.model.add_linear_expression_in_domain(value, domain).only_enforce_if(present)
        elif not any(lo <= value <= hi for lo, hi in ranges):
            self.model.add_bool_or([~literal for literal in present])

    def _add_composite(self, name: str) -> None:
        seen = self._windows.chosen.get(name)
        members = sorted(seen) if seen else self._book.members(name)
        if seen or len(members) == 1:
            self._require(len(members), [(1, 1)], [])
            self._add_task(members[0], [])
            return
        chosen = [self.model.new_bool_var(member) for member in members]
        self.model.add_exactly_one(chosen)
        for member, literal in zip(members, chosen, strict=True):
            self._add_task(member, [literal])
        sizes = [self._sizes[member] for member in members]
        if all(isinstance(size, int) for size in sizes):  # it has a least length before a member is chosen
            size = self.model.new_int_var_from_domain(cp_model.Domain.from_values(sizes), "")
            self.model.new_interval_var(self._time(name + ".start"), size, self._time(name + ".end"), name)
            for length, literal in zip(sizes, chosen, strict=True):
                self.model.add(size == length).only_enforce_if(literal)

    def _add_task(self, name: str, present: list[Any]) -> None:
        windows, start = self._windows, self._time(name + ".start")
        (first, last), (soonest, latest) = self._bounds(name + ".start"), self._bounds(name + ".end")
        starts, rests = windows.starts(name, first, min(last, latest - 1))
        shortest, longest = windows.lengths.get(name, (1, inf))
        sizes = [(shortest, min(longest, latest - first))]
        # An end that nothing pushes may as well come as early as it can.
        tight = not {name, windows.composite.get(name)} & windows.stretched and not rests
        if (first, soonest) == (last, latest):
            self._require(latest - first, sizes, present)
            sizes = [(latest - first, latest - first)]
        elif tight and longest == inf:
            sizes = [(length, length) for length in {max(shortest, length) for length in starts or [1]}]
        elif tight and not starts:
            sizes = [(shortest, shortest)]
        elif starts and not rests:
            sizes = [(max(shortest, min(starts)), sizes[0][1])]
        if len(sizes) == 1 and sizes[0][0] >= sizes[0][1]:
            size = sizes[0][0]
        else:
            size = self.model.new_int_var_from_domain(cp_model.Domain.from_intervals(sizes), "")
        self._present[name], self._sizes[name] = present, size
        self._require(sizes[0][0], [(max(1, shortest), longest)], present)
        if isinstance(size, int) and name not in windows.composite:
            self._times[name + ".end"] = start + size
        else:
            self._require(self._time(name + ".end") - start - size, [(0, 0)], present)
        end = self._time(name + ".end")
        self._require(start, [(first, last)], present)
        self._require(end, [(soonest, latest)], present)
        if name in windows.work:
            cases = [(ranges, size, length) for length, ranges in starts.items()]
            self._add_work(start, cases + [([span], end, finish) for span, finish in rests], present)

    def _add_work(self, start: Any, cases: list[Any], present: list[Any]) -> None:
        """Each case is some ranges of the start, and the least that they make the size or the end."""
        self._require(start, [span for ranges, _, _ in cases for span in ranges], present)
        literals = [[self.model.new_bool_var("")] if len(cases) > 1 else present for _ in cases]
        if len(cases) > 1:
            self.model.add_exactly_one([*(one for [one] in literals), *(~one for one in present)])
        for (ranges, value, least), literal in zip(cases, literals, strict=True):
            self._require(start, ranges, literal)
            self._require(value, [(least, inf)], literal)

    def _interval(self, name: str) -> cp_model.IntervalVar:
        if name not in self._intervals:
            start, size, end = self._time(name + ".start"), self._sizes[name], self._time(name + ".end")
            [present] = self._present[name] or [True]
            self._intervals[name] = (
                self.model.new_optional_fixed_size_interval_var(start, max(size, 0), present, name)
                if isinstance(size, int)
                else self.model.new_optional_interval_var(start, size, end, present, name)
            )
        return self._intervals[name]

    def _add_resource(self, resource: str, claims: list[Claim]) -> None:
        capacity, is_started = self._plant.capacity(resource), self._windows.is_started
        soonest = min(
            (self._bounds(c.task + ".start")[0] for c in claims if not is_started(c.task)), default=inf
        )
        past = soonest - self._plant.longest_setup(resource)
        claims = [c for c in claims if not is_started(c.task) or self._bounds(c.task + ".end")[1] > past]
        demands = {claim.task: claim.demand for claim in sorted(claims, key=lambda claim: claim.demand)}
        started = {name: demands.pop(name) for name in list(demands) if is_started(name)}
        for name, demand in demands.items():
            self._require(demand, [(0, capacity)], self._present[name])
            if "work" not in self._book.declared[name]:
                self._avoid_pauses(name, resource)
        for running in _loads(started, capacity) if demands else []:
            load = demands | running
            if capacity == 1:
                self.model.add_no_overlap(map(self._interval, load))
            else:
                self.model.add_cumulative(list(map(self._interval, load)), list(load.values()), capacity)
        for one, other in combinations(claims, 2) if self._plant.longest_setup(resource) else []:
            if one.task != other.task and not {one.task, other.task} <= started.keys():
                self._add_setup(resource, one, other)

    def _avoid_pauses(self, name: str, resource: str) -> None:
        hours, size, start = self._plant.hours([resource]), self._sizes[name], self._time(name + ".start")
        (time, last), stretches = self._bounds(name + ".start"), []
        while not hours.always and (time := hours.next_open(time)) <= last:
            stretches.append((time, time := hours.next_change(time)))
        if stretches and not isinstance(size, int):
            literals = [self.model.new_bool_var("") for _ in stretches]
            self.model.add_bool_or(literals).only_enforce_if(self._present[name])
            for (begin, until), literal in zip(stretches, literals, strict=True):
                self._require(start, [(begin, until)], [literal])
                self._require(self._time(name + ".end"), [(begin, until)], [literal])
        elif not hours.always:
            self._require(start, [(begin, until - size) for begin, until in stretches], self._present[name])

    def _add_setup(self, resource: str, one: Claim, other: Claim) -> None:
        orders = [(one, other), (other, one)]
        gaps = [
            0
            if self._windows.is_started(later.task)
            else self._plant.setup(resource, earlier.family, later.family)
            for earlier, later in orders
        ]
        if any(gaps):
            first, present = self.model.new_bool_var(""), self._present[one.task] + self._present[other.task]
            for (earlier, later), gap, literal in zip(orders, gaps, (first, ~first), strict=True):
                between = self._time(later.task + ".start") - self._time(earlier.task + ".end")
                self._require(between, [(gap, inf)], [literal, *present])


def shop_of(events: list[Event]) -> Shop:
    book = Book()
    book.apply({"op": "batch", "events": events})
    return Shop(book, book.live())


def _loads(started: dict[str, int], capacity: int) -> Iterator[dict[str, int]]:
    """Started tasks may exceed a capacity among themselves. So each way to fill it counts apart."""
    if sum(started.values()) <= capacity:
        yield started
        return
    rest = dict(started)
    for name, demand in started.items():
        del rest[name]
        for others in _loads(rest, capacity - demand) if demand < capacity else [{}]:
            yield {name: min(demand, capacity)} | others
