"""Asks `why` and `repair` ahead of time, within bounds, for a report that has no daemon to ask."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from arcwatch.monitor.offline.questions import ask_and_wait
from arcwatch.protocol.processor import Processor

_MOST_REFS_AT_EVERY_EVENT = 200
_SECONDS_FOR_ONE_REPAIR = 2

Answers = dict[str, Any]  # by "why REF" or "repair ID"; None withdraws one


@dataclass
class Allowance:
    """The seconds that are left for each kind of question."""

    why: float = 10
    repair: float = 10


class Explanations:
    """Each method returns only the answers that have changed."""

    def __init__(self) -> None:
        self._whys: Answers = {}

    def after_event(self, processor: Processor, result: dict[str, Any], allowance: Allowance) -> Answers:
        refs = processor.plan.ledger.refs
        alerts = result.get("alerts", ())
        urgent = [alert["id"] for alert in alerts if alert["state"] != "cleared" and not alert.get("settled")]
        return (
            self._renew_whys(processor, refs if len(refs) <= _MOST_REFS_AT_EVERY_EVENT else (), allowance)
            | {f"repair {alert['id']}": None for alert in alerts}
            | _repairs(processor, urgent, allowance)
        )

    def at_the_end(self, processor: Processor, allowance: Allowance) -> Answers:
        whys = self._renew_whys(processor, processor.plan.ledger.refs, allowance)
        return whys | _repairs(processor, processor.plan.open_alerts(), allowance)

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
