"""OR-Tools' CP-SAT with one worker, and its model of the finite workloads."""

from typing import NamedTuple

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


def decide(model: cp_model.CpModel, seconds: float) -> Outcome:
    """Whether there is a solution, by the first setting that can tell."""
    for setting in (BARE, NO_LP):
        if (outcome := solve(model, seconds, **setting)).status != "unknown":
            break
    return outcome


def decide_at_best(model: cp_model.CpModel, seconds: float) -> Outcome:
    """The fastest of the three settings, picked with hindsight."""
    outcomes = []
    for setting in (BARE, NO_LP, DEFAULTS):
        outcomes.append(solve(model, seconds, **setting))
        if outcomes[-1].status != "unknown":
            seconds = min(seconds, 4 * outcomes[-1].seconds + 0.1)  # the limit is on wall time
    return min(outcomes, key=lambda outcome: (outcome.status == "unknown", outcome.seconds))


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
