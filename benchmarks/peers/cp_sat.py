"""OR-Tools' CP-SAT with one worker, on the finite and shop workloads, modelled as its manual advises."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.report import Event
from benchmarks.running import timed
from benchmarks.workloads.meaning import COMPARISONS, ranges_of

_STATUSES = {cp_model.OPTIMAL: "optimal", cp_model.FEASIBLE: "found", cp_model.INFEASIBLE: "none"}

# With one worker, each of these is the fastest on some instances, often by far.
DEFAULTS: dict[str, object] = {}
NO_LP = DEFAULTS | {"linearization_level": 0}
BARE = NO_LP | {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}


class Outcome(NamedTuple):
    status: str  # in arcwatch's words
    makespan: int | None
    seconds: float  # of solving; building the model in Python is not counted


def solve(model: cp_model.CpModel, seconds: float, **settings: object) -> Outcome:
    solver = cp_model.CpSolver()
    for name, value in {"num_workers": 1, "max_time_in_seconds": seconds, **settings}.items():
        setattr(solver.parameters, name, value)
    code, spent = timed(lambda: solver.solve(model))
    if code == cp_model.MODEL_INVALID:
        raise ValueError(model.validate())
    status = _STATUSES.get(code, "unknown")
    if status in ("optimal", "found") and model.has_objective():
        return Outcome(status, round(solver.objective_value), spent)
    return Outcome("found" if status == "optimal" else status, None, spent)


def finite_model(events: list[Event]) -> cp_model.CpModel:
    """Tables and `!=` as clauses on a Boolean for each value; distances on integers."""
    model = cp_model.CpModel()
    domains = {event["name"]: event["values"] for event in events if event["op"] == "declare"}
    constraints = [event for event in events if event["op"] == "add"]
    if any(event["type"] == "distance" for event in constraints):
        numbers = {
            name: model.new_int_var_from_domain(cp_model.Domain.from_values(values), name)
            for name, values in domains.items()
        }
        for event in constraints:
            allowed = cp_model.Domain.from_intervals(ranges_of(event["within"]))
            model.add_linear_expression_in_domain(numbers[event["to"]] - numbers[event["from"]], allowed)
        return model
    takes = {name: {value: model.new_bool_var("") for value in values} for name, values in domains.items()}
    for choice in takes.values():
        model.add_exactly_one(choice.values())
    for event in constraints:
        left, right = (takes[name] for name in event.get("vars") or (event["left"], event["right"]))
        pairs = event.get("forbidden") or [
            (one, other) for one in left for other in right if not COMPARISONS[event["is"]](one, other)
        ]
        for one, other in pairs:
            model.add_bool_or(~left[one], ~right[other])
    return model


class Shop:
    """A flexible job shop, and what has been observed of it. Held constraints are left out."""

    def __init__(self, events: list[Event], held: Collection[str] = ()) -> None:
        self.model = cp_model.CpModel()
        self._observed = {event["var"]: event["value"] for event in events if event["op"] == "observe"}
        self._now = max((event["now"] for event in events if event["op"] == "tick"), default=0)
        work = sum(event.get("duration", 0) for event in events)
        self._horizon = max([self._now, *self._observed.values()]) + work
        self._times: dict[str, Any] = {}
        self._intervals: dict[str, cp_model.IntervalVar] = {}
        self._durations = {event["name"]: event["duration"] for event in events if "duration" in event}
        for event in events:
            if event["op"] == "declare" and not event.get("optional"):
                self._declare(event, held)
        machines = defaultdict(list)
        for event in events:
            if event["op"] == "add" and event["id"] not in held:
                if event["type"] == "uses":
                    machines[event["resource"]].append(self._intervals[event["task"]])
                else:
                    self._limit(event)
        for intervals in machines.values():
            self.model.add_no_overlap(intervals)

    def minimizing_makespan(self) -> cp_model.CpModel:
        makespan = self.model.new_int_var(0, self._horizon, "makespan")
        for ref, time in self._times.items():
            if not ref.endswith(".start"):
                self.model.add(time <= makespan)
        self.model.minimize(makespan)
        return self.model

    def _time(self, ref: str) -> Any:
        if ref in self._observed:
            self._times[ref] = self.model.new_constant(self._observed[ref])
        else:
            self._times[ref] = self.model.new_int_var(self._now, self._horizon, ref)
        return self._times[ref]

    def _declare(self, event: Event, held: Collection[str]) -> None:
        model, name = self.model, event["name"]
        if event["kind"] == "point":
            self._time(name)
            return
        start, end = self._time(f"{name}.start"), self._time(f"{name}.end")
        if event["kind"] == "task":
            size = (
                model.new_int_var(1, self._horizon, "") if f"duration:{name}" in held else event["duration"]
            )
            self._intervals[name] = model.new_interval_var(start, size, end, name)
            return
        durations = {member: self._durations[member] for member in event["of"]}
        size = model.new_int_var_from_domain(cp_model.Domain.from_values(list(durations.values())), "")
        model.new_interval_var(start, size, end, name)
        chosen = {member: model.new_bool_var(member) for member in durations}
        model.add_exactly_one(chosen.values())
        for member, duration in durations.items():
            model.add(size == duration).only_enforce_if(chosen[member])
            self._intervals[member] = model.new_optional_fixed_size_interval_var(
                start, duration, chosen[member], member
            )

    def _limit(self, event: Event) -> None:
        times = self._times
        value = times[event["var"]] if "var" in event else times[event["to"]] - times[event["from"]]
        self.model.add_linear_constraint(value, *ranges_of(event["within"])[0])
