"""A commit that is not yet written: its entries, and the report and log lines that wait for it."""

import heapq
import time
from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import Any

from arcwatch.monitor.daemon.engine_process.owned_networks import OwnedNetwork
from arcwatch.monitor.daemon.ipc.messages import (
    Arrival,
    CommitReport,
    Encode,
    ForecastFigures,
    NetworkStatus,
    Publication,
)
from arcwatch.monitor.daemon.observability.counters import OPS
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.records import Commit, Entry, LeaderTerm, pack_result
from arcwatch.protocol.errors import Rejection

_REPORTED_BYTES = 8 << 20  # the main process reads a larger result from the journal, when it has room
_REPORTED_RESOURCES = 50  # of one network, the most loaded
_LOGGED_ALERTS = 20  # of one commit; the journal has them all
_COST_METRICS = ("event_revisions", "event_checks", "event_nodes", "event_domains_changed", "event_seconds")


class PendingCommit:
    def __init__(self, encode: Encode) -> None:
        self.commit = Commit()
        self.report = CommitReport()
        self.is_sealed = False
        self.logged_bytes = 0
        self._encode = encode
        self._noteworthy: list[dict[str, Any]] = []
        self._outcomes: list[str] = []
        self._costs: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)  # by `op`

    @property
    def is_empty(self) -> bool:
        return not (self.is_sealed or self.report.taken or self.report.statuses)

    def adopt(self, network: OwnedNetwork, published: int) -> None:
        plan = network.processor.plan
        self.report.adopted[network.name] = published
        self.report.statuses[network.name] = NetworkStatus(
            network.name,
            network.processor.seq,
            plan.verdict,
            dict.fromkeys(plan.open_alerts(), True),
            dict.fromkeys(plan.open_warnings(), True),
            _forecast_figures(network),
        )

    def add(
        self, network: OwnedNetwork, arrival: Arrival, result: dict[str, Any], op: object, seconds: float
    ) -> None:
        """If the result cannot be encoded, it raises and adds nothing."""
        name, seq = network.name, 0 if result["outcome"] == "duplicate" else result["seq"]
        entry = Entry(name, seq, arrival.arrived_ms, arrival.payload, arrival.fault, pack_result(result))
        if not seq or entry.result_bytes <= _REPORTED_BYTES:
            self.report.publications.append(Publication.of(result, seq, self._encode))
        if seq:
            self.commit.entries.append(entry)
            self.logged_bytes += entry.size
            self._update_status(name, result)
            network.unsaved_seconds += seconds
            cost = result.get("cost", {})
            work = cost.get("revisions", 0), cost.get("checks", 0), cost.get("nodes", 0)
            if "samples" in cost:
                self.report.counters.observe("forecast_seconds", "", seconds)
                self.report.counters.observe("forecast_samples", "", cost["samples"])
            if "forecast" in result or "samples" in cost or op == "reset":
                self.report.statuses[name].forecast = _forecast_figures(network)
            self._costs[_op_label(op)].append((*work, len(result.get("changes", ())), seconds))
        self._outcomes.append(result["outcome"])

    def _update_status(self, network: str, result: dict[str, Any]) -> None:
        status = self.report.statuses.get(network)
        if status is None:
            status = self.report.statuses[network] = NetworkStatus(network, 0, "", {})
        status.seq, status.verdict = result["seq"], result["verdict"]
        if "alerts" in result or "warnings" in result or "error" in result or "missed" in result:
            self._noteworthy.append(result)
            self.report.counters.count("missed_events_total", amount=result.get("missed", 0))
            for alert in result.get("alerts", ()):
                status.alerts[alert["id"]] = alert["state"] != "cleared"
            for warning in result.get("warnings", ()):
                status.warnings[warning["id"]] = warning["state"] != "cleared"

    def reject_unlogged(self, network: str, event: dict[str, Any], rejection: Rejection) -> None:
        """Rejects an event that has no network to be logged in."""
        result = {"network": network, "seq": 0, "outcome": "rejected", "error": rejection.as_error()}
        result |= {field: event[field] for field in ("event_id", "meta") if field in event}
        self.report.publications.append(Publication.of(result, 0, self._encode))
        self._outcomes.append("rejected")
        self._noteworthy.append(result)

    def seal(self, published: dict[str, int]) -> None:
        self.commit.published = published
        for outcome in set(self._outcomes):
            self.report.counters.count("events_total", outcome, self._outcomes.count(outcome))
        for op, costs in self._costs.items():
            for metric, values in zip(_COST_METRICS, zip(*costs, strict=True), strict=True):
                self.report.counters.observe(metric, op, *values)
        self.is_sealed = True

    def write(self, store: JournalStore, term: LeaderTerm, now_ms: Callable[[], int]) -> None:
        # Even a group that logs nothing passes the fence, or a superseded daemon could acknowledge it.
        if not (self.report.taken or self.report.statuses or self.commit.published):
            return
        started = time.perf_counter()
        store.commit(term, self.commit)
        if self.commit.entries:
            self._record_metrics(time.perf_counter() - started, now_ms())

    def _record_metrics(self, seconds: float, committed_ms: int) -> None:
        counters = self.report.counters
        counters.observe("commit_seconds", "", seconds)
        counters.observe("commit_events", "", len(self.commit.entries))
        waits = [max(0, committed_ms - entry.arrived_ms) / 1000 for entry in self.commit.entries]
        counters.observe("event_latency_seconds", "", *waits)

    def log(self) -> None:
        """Logs alerts, warnings and rejections. Call it only after the commit is written."""
        for kind in ("alert", "warning"):
            changes = [(result, one) for result in self._noteworthy for one in result.get(f"{kind}s", ())]
            for result, one in changes[:_LOGGED_ALERTS]:
                say = {"raised": log.warning, "updated": log.debug, "cleared": log.info}[one["state"]]
                details = {name: one[name] for name in ("id", "message") if name in one}
                say(f"{kind} {one['state']}", network=result["network"], seq=result["seq"], **details)
            if len(changes) > _LOGGED_ALERTS:
                log.info(f"more {kind}s changed", count=len(changes) - _LOGGED_ALERTS)
        for field, what in (("error", "events rejected"), ("missed", "events missed")):
            if results := [result for result in self._noteworthy if field in result]:
                first = {name: results[0][name] for name in ("network", "seq", field)}
                log.warning(what, times=len(results), **first)


def _forecast_figures(network: OwnedNetwork) -> ForecastFigures:
    plan = network.processor.plan
    busiest = heapq.nlargest(_REPORTED_RESOURCES, plan.loads().items(), key=itemgetter(1))
    return ForecastFigures(plan.worst_risk(), dict(busiest))


def _op_label(op: object) -> str:
    if not isinstance(op, str):
        return "other"
    if op in OPS:
        return op
    op = op[:20].strip().lower()
    return op if op in OPS else "other"
