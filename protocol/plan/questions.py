"""Reads a question and answers it. Those that search use the plan up, so they are given a copy."""

from time import monotonic
from typing import Any, Final, get_args

from arcwatch.engine.api import UNLIMITED, Budget, Hold, Ref, Solutions, distances, scenarios
from arcwatch.protocol import events
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.limits import DEFAULT_QUESTION_SECONDS, MAX_QUESTION_SECONDS, MAX_TIME
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import (
    Event,
    as_count,
    as_integer,
    as_keyword,
    as_list,
    as_text,
    check_fields,
    invalid,
    keys_of,
    required,
)
from arcwatch.protocol.plan.forecast.question import forecast_answer
from arcwatch.protocol.plan.kinds.operands import numeric_ref
from arcwatch.protocol.plan.phrases import circumstances, phrases
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.plant.closed import closed
from arcwatch.protocol.plan.repairs.options import repair_options
from arcwatch.protocol.plan.settings import show_ranges
from arcwatch.protocol.plan.state import state, why
from arcwatch.protocol.plan.summary import summary

_DEFAULT_SCENARIO_LIMIT: Final = 100_000
_COMMON: Final = keys_of(events.Envelope) | {"op", "about", "seconds"}
_FIELDS_BY_TOPIC: Final[dict[str, Any]] = {
    "state": _COMMON,
    "summary": _COMMON,
    "closed": _COMMON | {"during"},
    "solution": _COMMON | {"strategy", "minimize", "seed"},
    "distance": _COMMON | {"from", "to"},
    "scenarios": _COMMON | {"limit"},
    "why": _COMMON | {"var"},
    "conflict": _COMMON | {"id"},
    "what_if": _COMMON | {"events"},
    "repair": _COMMON | {"id"},
    "forecast": _COMMON | {"samples", "seed", "events"},
}
_AIMS: Final[dict[str, Any]] = dict.fromkeys(get_args(events.Aim))
_STRATEGIES: Final[dict[str, Any]] = dict.fromkeys(get_args(events.Strategy))


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.end = monotonic() + seconds

    def expired(self) -> bool:
        return monotonic() >= self.end


def needs_copy(question: Event) -> bool:
    try:
        return _topic(question) not in ("state", "summary", "closed", "why", "conflict")
    except Rejection:
        return False


def _topic(question: Event) -> str:
    return as_keyword(required(question, "about"), _FIELDS_BY_TOPIC, "about")


def seconds_of(question: Event) -> float:
    value = question.get("seconds")
    try:
        seconds = float(DEFAULT_QUESTION_SECONDS if value is None else value)
    except (TypeError, ValueError, OverflowError):
        seconds = -1.0
    if isinstance(value, bool) or not 0 <= seconds <= MAX_QUESTION_SECONDS:
        raise invalid("seconds", f"a number from 0 to {MAX_QUESTION_SECONDS}", value)
    return seconds


def answer(plan: Plan, question: Event) -> dict[str, Any]:
    as_keyword(question.get("op", "ask"), {"ask": None}, "op")
    about = _topic(question)
    check_fields(question, _FIELDS_BY_TOPIC[about], f"a question about {about}")
    return {"about": about, **_answer(plan, about, question, Deadline(seconds_of(question)))}


def _answer(plan: Plan, about: str, question: Event, deadline: Deadline) -> dict[str, Any]:
    ledger = plan.ledger
    budget = Budget(UNLIMITED, deadline.expired)
    if about == "state":
        return state(plan)
    if about == "summary":
        return summary(plan)
    if about == "closed":
        return closed(ledger, question)
    if about == "why":
        return _why(plan, ledger.ref(required(question, "var"), "var"))
    if about == "solution":
        return _solution(plan, question, budget)
    if about == "forecast":
        return forecast_answer(plan, question, deadline.expired)
    if about == "what_if":
        ledger.network.search_until(deadline.expired)
        return {"result": _what_if(plan, as_list(required(question, "events"), "events"))}
    if about == "distance":
        within, exact = distances(
            numeric_ref(ledger, question, "from"), numeric_ref(ledger, question, "to"), budget
        )
        return {"within": show_ranges(within), "exact": exact, "cost": _cost(budget)}
    if about == "scenarios":
        limit = _DEFAULT_SCENARIO_LIMIT if question.get("limit") is None else question["limit"]
        applied = [constraint for constraint in ledger.constraints.values() if constraint.applied]
        count, exact = scenarios(applied, as_count(limit, "limit", 1, MAX_TIME), budget)
        return {"count": count, "exact": exact, "cost": _cost(budget)}
    hold = _hold(plan, as_text(required(question, "id"), "id"))
    if about == "conflict":
        ids = [member.id for member in hold.conflict.members]
        return {"id": hold.constraint.id, "conflict": ids, "phrases": phrases(plan, ids)}
    options, exact = repair_options(plan, hold, deadline.end)
    return {"id": hold.constraint.id, "options": options, "exact": exact}


def _why(plan: Plan, ref: Ref) -> dict[str, Any]:
    reply = why(plan, ref)
    ids = list(
        {id: None for some in (reply["earliest"], reply["latest"], *reply["removed"].values()) for id in some}
    )
    notes = circumstances(plan, ids, ref.variable())
    return reply | {"phrases": phrases(plan, ids)} | ({"notes": notes} if notes else {})


def _hold(plan: Plan, id: str) -> Hold:
    constraint = plan.ledger.constraints.get(id)
    if constraint is None:
        raise Rejection(
            "unknown_id", f"no alert has the id {quote(id)}{nearest(id, plan.report.alerts)}", "id"
        )
    if constraint.hold is None:
        raise Rejection("unknown_id", f"{quote(id)} is applied and has no open alert", "id")
    return constraint.hold


def _cost(budget: Budget) -> dict[str, int]:
    return {"revisions": budget.revisions, "checks": budget.checks, "nodes": budget.nodes}


def _what_if(plan: Plan, members: list[Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    try:
        plan.apply({"op": "batch", "events": members}, result)
    except Rejection as rejection:
        result = {"outcome": "rejected", "error": rejection.as_error(), "verdict": plan.verdict}
        return result if plan.proven else result | {"proven": False}
    return result


def _solution(plan: Plan, question: Event, budget: Budget) -> dict[str, Any]:
    given = {key: value for key, value in question.items() if value is not None}
    spelled = given.get("strategy", "auto")
    strategy = as_keyword(
        spelled.replace("_", "-") if isinstance(spelled, str) else spelled, _STRATEGIES, "strategy"
    )
    aim = as_keyword(given["minimize"], _AIMS, "minimize") if "minimize" in given else None
    variables = [declaration.variable for declaration in plan.ledger.in_order()]
    solutions = Solutions(
        plan.ledger.network, variables, budget, strategy, as_integer(given.get("seed", 0), "seed")
    )
    status = solutions.find_least_late() if aim == "lateness" else solutions.find(aim is not None)
    reply: dict[str, Any] = {"status": status}
    if status in ("found", "optimal", "partial"):
        reply["values"] = {
            ref.name: declaration_of(variable).show_value(ref, ref.kept())
            for variable in variables
            if variable.present
            for ref in variable.refs
        }
        reply["makespan"] = solutions.makespan()
        if aim == "lateness":
            reply["lateness"] = solutions.lateness()
    if status == "partial":
        reply["violated"] = [constraint.id for constraint in solutions.violated()]
    return reply | {"cost": _cost(budget)}
