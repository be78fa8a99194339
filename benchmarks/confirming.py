"""Runs a shop's events, and has CP-SAT decide samples of its states and confirm what arcwatch said."""

import json
import time
from collections import Counter
from dataclasses import dataclass, field
from random import Random
from statistics import mean, median

from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.processor import Processor
from benchmarks.peers import cp_sat
from benchmarks.peers.cp_sat_shop import Shop
from benchmarks.report import Cell, Event, require
from benchmarks.running import apply, timed
from support.oracle.book import Book

COST_COLUMNS = ["events", "unproven, %", "mean, µs", "median, µs", "worst, ms"]
PEER_COLUMNS = ["CP-SAT's mean, ms", "times arcwatch's mean"]
CLAIMS = ["schedules", "conflicts", "shortfalls", "of these exact", "left open", "alerts missed"]
_ALERTS_OF_A_SAMPLE = 5


@dataclass
class Run:
    """Each event with its result, less the changes, and its seconds of CPU from JSON to JSON."""

    processor: Processor = field(default_factory=lambda: Processor("bench"))
    events: list[Event] = field(default_factory=list)
    results: list[Event] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def take(self, events: list[Event]) -> "Run":
        payloads = [json.dumps(event).encode() for event in events]
        self.events += events
        timed(lambda: [self._step(payload) for payload in payloads])
        return self

    def _step(self, payload: bytes) -> None:
        started = time.thread_time()
        result = apply(self.processor, payload)
        encode_json(result)
        self.seconds.append(time.thread_time() - started)
        result.pop("changes", None)
        self.results.append(result)

    def costs(self, first: int = 0) -> tuple[int, float, float, float, float]:
        """The cells under `COST_COLUMNS`, from that event on."""
        seconds, unproven = self.seconds[first:], ["proven" in result for result in self.results[first:]]
        return (
            len(seconds),
            100.0 * mean(unproven),
            mean(seconds) * 1e6,
            median(seconds) * 1e6,
            max(seconds) * 1e3,
        )


class Confirmation:
    """CP-SAT is timed on states that are drawn evenly. It also checks as many that raised an alert."""

    def __init__(self, run: Run, samples: int, first: int = 0, limit: float = 5) -> None:
        self.seconds: list[float] = []
        self.counts: Counter[str] = Counter()
        self._limit, self._random, self._book = limit, Random(0), Book()
        self._alerts: dict[str, Event] = {}
        indices = range(first, len(run.results))
        raising = [
            i for i in indices if any(a["state"] == "raised" for a in run.results[i].get("alerts", []))
        ]
        even = set(self._random.sample(indices, min(samples, len(indices))))
        chosen = even | set(self._random.sample(raising, min(samples, len(raising))))
        for index, (event, result) in enumerate(zip(run.events, run.results, strict=True)):
            self._follow(event, result)
            if index in chosen:
                self._check(result, index in even)

    def claims(self) -> list[Cell]:
        return [self.counts[claim] for claim in CLAIMS]

    def _follow(self, event: Event, result: Event) -> None:
        self._book.apply(event)
        self._book.retire(result.get("retired", []))
        for alert in result.get("alerts", []):
            before = self._alerts.pop(alert["id"], {})
            if alert["state"] != "cleared":
                brief = self._book.plant.settings.get("updates") == "brief"
                self._alerts[alert["id"]] = before | alert if brief else alert

    def _check(self, result: Event, is_timed: bool) -> None:
        live, where = self._book.live(), f"result {result['seq']}"
        applied = {id: body for id, body in live.items() if id not in self._alerts}
        model = Shop(self._book, applied).model
        outcome = (cp_sat.decide_at_best if is_timed else cp_sat.decide)(model, self._limit)
        self.seconds += [outcome.seconds] * is_timed
        if "proven" in result:
            self.counts["alerts missed"] += outcome.status == "none"
        else:
            require(outcome.status != "none", f"{where} is proven, but CP-SAT finds that it has no schedule")
            self.counts["schedules" if outcome.status == "found" else "left open"] += 1
        raised = {alert["id"] for alert in result.get("alerts", []) if alert["state"] == "raised"}
        alerts = self._random.sample(list(self._alerts.values()), len(self._alerts))
        alerts.sort(key=lambda alert: (alert["id"] not in raised, bool(alert.get("settled"))))
        for alert in alerts[:_ALERTS_OF_A_SAMPLE]:
            self._check_alert(alert, live, applied, f"{alert['id']} in {where}")

    def _check_alert(self, alert: Event, live: Event, applied: Event, where: str) -> None:
        id, ranks = alert["id"], list(live)
        better = set(ranks[: ranks.index(id)]) & applied.keys()
        require(set(alert["conflict"]) - better == {id}, f"the conflict of {where} is not of better ones")
        self._refute({member: live[member] for member in alert["conflict"]}, "conflicts", where)
        if live[id]["type"] == "domain" and live[id]["within"][0][0] is None:
            require(alert.get("shortfall", 0) > 0, f"the due date {where} has no shortfall")
            enough = live[id]["within"][0][1] + alert["shortfall"]
            if self._refute(applied | {id: live[id] | {"within": [[None, enough - 1]]}}, "shortfalls", where):
                met = Shop(self._book, applied | {id: live[id] | {"within": [[None, enough]]}}).model
                self.counts["of these exact"] += cp_sat.decide(met, self._limit / 10).status == "found"

    def _refute(self, bodies: Event, claim: str, where: str) -> bool:
        status = cp_sat.decide(Shop(self._book, bodies).model, self._limit).status
        require(status != "found", f"CP-SAT has a schedule against one of the {claim}: {where}")
        self.counts[claim if status == "none" else "left open"] += 1
        return status == "none"
