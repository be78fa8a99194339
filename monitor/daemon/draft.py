"""One commit in the making: its entries, and the report and log lines that wait for it."""

import time
from collections.abc import Callable
from typing import Any

from arcwatch.monitor.daemon.logs import log
from arcwatch.monitor.daemon.messages import Arrival, Encode, Publication, Report
from arcwatch.monitor.daemon.roster import Network
from arcwatch.monitor.daemon.tally import OPS
from arcwatch.monitor.store.base import Store
from arcwatch.monitor.store.records import Commit, Entry, Term, pack_result
from arcwatch.protocol.errors import Rejection

_LOGGED_ALERTS = 20  # of one commit; the journal has them all


class Draft:
    def __init__(self, encode: Encode) -> None:
        self.commit = Commit()
        self.report = Report()
        self.networks: dict[str, Network] = {}  # whose status is to be reported
        self.is_sealed = False
        self._encode = encode
        self._noteworthy: list[dict[str, Any]] = []

    @property
    def is_blank(self) -> bool:
        return not (self.is_sealed or self.report.taken or self.networks)

    def add(
        self, network: Network, arrival: Arrival, result: dict[str, Any], op: object, seconds: float
    ) -> None:
        tally = self.report.tally
        if result["outcome"] == "duplicate":
            self.report.publications.append(Publication.of(result, 0, self._encode))
            tally.count("events_total", "duplicate")
            return
        seq = result["seq"]
        entry = Entry(
            network.name, seq, arrival.arrived_ms, arrival.payload, arrival.fault, pack_result(result)
        )
        self.report.publications.append(Publication.of(result, seq, self._encode))
        self.commit.entries.append(entry)
        self.networks[network.name] = network
        network.take_note(result)
        network.unsaved_seconds += seconds
        if "alerts" in result or "error" in result or "missed" in result:
            self._noteworthy.append(result)
            tally.count("missed_events_total", amount=result.get("missed", 0))
        tally.count("events_total", result["outcome"])
        label, cost = _op_label(op), result.get("cost", {})
        tally.observe("event_revisions", label, cost.get("revisions", 0))
        tally.observe("event_checks", label, cost.get("checks", 0))
        tally.observe("event_nodes", label, cost.get("nodes", 0))
        tally.observe("event_domains_changed", label, len(result.get("changes", ())))
        tally.observe("event_seconds", label, seconds)

    def turn_away(self, network: str, event: dict[str, Any], rejection: Rejection) -> None:
        """Rejects an event that has no network to be logged in."""
        result = {"network": network, "seq": 0, "outcome": "rejected", "error": rejection.as_error()}
        result |= {field: event[field] for field in ("event_id", "meta") if field in event}
        self.report.publications.append(Publication.of(result, 0, self._encode))
        self.report.tally.count("events_total", "rejected")
        self._noteworthy.append(result)

    def seal(self, published: dict[str, int]) -> None:
        self.commit.published = published
        self.report.statuses = {name: network.status() for name, network in self.networks.items()}
        self.is_sealed = True

    def write(self, store: Store, term: Term, now_ms: Callable[[], int]) -> None:
        # Even a group that logs nothing passes the fence, or a superseded daemon could acknowledge it.
        if not (self.report.taken or self.networks or self.commit.published):
            return
        started = time.perf_counter()
        store.commit(term, self.commit)
        if self.commit.entries:
            self._account(time.perf_counter() - started, now_ms())
        if self._noteworthy:
            self._log()

    def _account(self, seconds: float, committed_ms: int) -> None:
        tally = self.report.tally
        tally.observe("commit_seconds", "", seconds)
        tally.observe("commit_events", "", len(self.commit.entries))
        for entry in self.commit.entries:
            tally.observe("event_latency_seconds", "", max(0, committed_ms - entry.arrived_ms) / 1000)

    def _log(self) -> None:
        alerts = [(result, alert) for result in self._noteworthy for alert in result.get("alerts", ())]
        for result, alert in alerts[:_LOGGED_ALERTS]:
            say = {"raised": log.warning, "updated": log.debug, "cleared": log.info}[alert["state"]]
            details = {name: alert[name] for name in ("id", "message") if name in alert}
            say(f"alert {alert['state']}", network=result["network"], seq=result["seq"], **details)
        if len(alerts) > _LOGGED_ALERTS:
            log.info("more alerts changed", count=len(alerts) - _LOGGED_ALERTS)
        for field, what in (("error", "events rejected"), ("missed", "events missed")):
            if results := [result for result in self._noteworthy if field in result]:
                first = {name: results[0][name] for name in ("network", "seq", field)}
                log.warning(what, times=len(results), **first)


def _op_label(op: object) -> str:
    if not isinstance(op, str):
        return "other"
    if op in OPS:
        return op
    op = op[:20].strip().lower()
    return op if op in OPS else "other"
