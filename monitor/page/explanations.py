"""Asks the page's questions ahead of time, for a report that has no daemon to ask."""

import time
from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.protocol.processor import Processor
from arcwatch.protocol.times import UNIT_MS

_MOST_REFS_AT_EVERY_EVENT = 200
_SECONDS_FOR_ONE_REPAIR = 2
_WEEK_MS = 604_800_000
_WEEKS_CLOSED = 4  # before and after the present

Answers = dict[
    str, Any
]  # by "why REF", "conflict ID", "repair ID", "forecast" or "closed"; None withdraws one


@dataclass
class Allowance:
    """The seconds that are left for each kind of question."""

    why: float = 10
    repair: float = 10
    forecast: float = 10


class Explanations:
    """Each method returns only the answers that have changed."""

    def __init__(self) -> None:
        self._whys: Answers = {}
        self._conflicts: Answers = {}  # by the alert's id
        self._closed: Any = {}

    def after_event(
        self, processor: Processor, result: dict[str, Any], changed: Set[str], allowance: Allowance
    ) -> Answers:
        """`changed` has the ids of the constraints that the event changed."""
        refs = processor.plan.ledger.refs
        alerts = result.get("alerts", ())
        urgent = [alert["id"] for alert in alerts if alert["state"] != "cleared" and not alert.get("settled")]
        return (
            self._renew_whys(processor, refs if len(refs) <= _MOST_REFS_AT_EVERY_EVENT else (), allowance)
            | self._renew_conflicts(processor, {alert["id"] for alert in alerts}, changed)
            | {f"repair {alert['id']}": None for alert in alerts}
            | _repairs(processor, urgent, allowance)
        )

    def at_the_end(self, processor: Processor, allowance: Allowance) -> Answers:
        whys = self._renew_whys(processor, processor.plan.ledger.refs, allowance)
        repairs = _repairs(processor, processor.plan.open_alerts(), allowance)
        return whys | repairs | self._renew_closed(processor) | _forecast(processor, allowance)

    def of_the_shop(self, processor: Processor, result: dict[str, Any], allowance: Allowance) -> Answers:
        """After a forecast, or a change of working time."""
        is_forecast = "samples" in result["cost"]
        return self._renew_closed(processor) | (_forecast(processor, allowance) if is_forecast else {})

    def _renew_closed(self, processor: Processor) -> Answers:
        ledger = processor.plan.ledger
        if not (ledger.plant.calendars or ledger.plant.downtimes or self._closed):
            return {}
        week = _WEEK_MS // UNIT_MS[ledger.settings.unit]
        this = (ledger.now or _first_release(processor)) // week
        during = [max(0, this - _WEEKS_CLOSED) * week, (this + 1 + _WEEKS_CLOSED) * week]
        old, self._closed = (
            self._closed,
            processor.ask({"about": "closed", "during": during}).get("closed", {}),
        )
        return {} if old == self._closed else {"closed": {"closed": self._closed}}

    def _renew_conflicts(self, processor: Processor, alerts: set[str], changed: Set[str]) -> Answers:
        reworded = {
            id for id, old in self._conflicts.items() if not old["phrases"].keys().isdisjoint(changed)
        }
        answers: Answers = {}
        for id in sorted(alerts | reworded):
            answer = processor.ask({"op": "ask", "about": "conflict", "id": id})
            del answer["seq"]
            if "error" in answer:  # it has cleared
                self._conflicts.pop(id, None)
                answers[f"conflict {id}"] = None
            elif answer != self._conflicts.get(id):
                answers[f"conflict {id}"] = self._conflicts[id] = answer
        return answers

    def _renew_whys(self, processor: Processor, refs: Iterable[str], allowance: Allowance) -> Answers:
        started, fresh = time.monotonic(), {}
        for ref in refs:
            if time.monotonic() - started >= allowance.why:
                break
            answer = fresh[f"why {ref}"] = processor.ask({"op": "ask", "about": "why", "var": ref})
            del answer["seq"]
        allowance.why -= time.monotonic() - started
        old, self._whys = self._whys, fresh
        return {key: fresh.get(key) for key in old | fresh if old.get(key) != fresh.get(key)}


def _first_release(processor: Processor) -> int:
    windows = [one.fields.get("window") for one in processor.plan.ledger.declarations.values()]
    return min([window[0] for window in windows if window and window[0]], default=0)


def _forecast(processor: Processor, allowance: Allowance) -> Answers:
    """As the page does, it leaves alone a plan with neither `work` nor forecasts."""
    plan = processor.plan
    has_work = any("work" in one.fields for one in plan.ledger.declarations.values())
    if allowance.forecast <= 0 or not (has_work or plan.outlook.figures):
        return {"forecast": None}
    started = time.monotonic()
    answer = ask_and_wait(processor, {"op": "ask", "about": "forecast"})
    allowance.forecast -= time.monotonic() - started
    return {"forecast": answer}


def _repairs(processor: Processor, ids: Iterable[str], allowance: Allowance) -> Answers:
    answers = {}
    for id in ids:
        if allowance.repair <= 0:
            break
        started = time.monotonic()
        question = {"op": "ask", "about": "repair", "id": id, "seconds": _SECONDS_FOR_ONE_REPAIR}
        answers[f"repair {id}"] = ask_and_wait(processor, question)
        allowance.repair -= time.monotonic() - started
    return answers
