"""The name and meaning of every metric, and counts that are cheap to keep and to send between processes."""

from bisect import bisect_left
from typing import NamedTuple, get_args, get_type_hints

from arcwatch.protocol.events import Event

_EVENT_OPS = (op for shape in get_args(Event) for op in get_args(get_type_hints(shape)["op"]))
OPS = (*dict.fromkeys(_EVENT_OPS), "other")
_WORK = (0, 1, 3, 10, 30, 100, 300, 1_000, 10_000, 100_000, 1_000_000)
_SECONDS = (1e-5, 3e-5, 1e-4, 3e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)


class Metric(NamedTuple):
    help: str
    label: str = ""
    values: tuple[str, ...] = ("",)
    buckets: tuple[float, ...] = ()  # none for a counter


METRICS = {
    "event_revisions": Metric("Revisions that an event cost.", "op", OPS, _WORK),
    "event_checks": Metric("Constraint checks that an event cost.", "op", OPS, _WORK),
    "event_nodes": Metric("Search nodes that an event cost.", "op", OPS, _WORK),
    "event_domains_changed": Metric("Domains that an event changed.", "op", OPS, _WORK),
    "event_seconds": Metric("Time to decode and apply an event.", "op", OPS, _SECONDS),
    "event_latency_seconds": Metric("Time from an event's arrival to its commit.", buckets=_SECONDS[4:]),
    "forecast_seconds": Metric("Time to apply an event that made a forecast.", buckets=_SECONDS[2:]),
    "forecast_samples": Metric("Futures that a forecast drew.", buckets=_WORK[3:9]),
    "commit_seconds": Metric("Time to commit a group of events.", buckets=_SECONDS[2:]),
    "commit_events": Metric("Events in a commit.", buckets=_WORK[:8]),
    "snapshot_seconds": Metric(
        "Time to write a round of snapshots, in the background.", buckets=_SECONDS[6:]
    ),
    "events_total": Metric("Events by outcome.", "outcome", ("applied", "rejected", "duplicate")),
    "missed_events_total": Metric("Events that sources counted but that never arrived."),
    "skipped_messages_total": Metric(
        "Messages that were no new event for this daemon.", "reason", ("retained", "redelivered", "foreign")
    ),
    "questions_total": Metric("Questions by outcome.", "outcome", ("answered", "refused")),
    "resyncs_total": Metric("Restores that gave another state than was last published."),
    "engine_faults_total": Metric("Bugs and crashes in the engine."),
    "commit_failures_total": Metric("Attempts to commit that failed."),
    "snapshot_failures_total": Metric("Snapshots that could not be written or read."),
    "broker_connections_total": Metric("Connections made to the broker."),
    "broker_sessions_lost_total": Metric("Times that the broker had forgotten the session and its queue."),
    "broker_session_takeovers_total": Metric("Times that the session was taken from or by another client."),
    "publishes_retried_total": Metric("Times that the broker refused a message for now."),
    "publishes_refused_total": Metric("Messages that the broker refused, or that no packet could carry."),
}


class MetricCounters:
    """By metric and label: a counter's one value, or a histogram's count in each bucket and then its sum."""

    def __init__(self) -> None:
        self.series: dict[tuple[str, str], list[float]] = {}

    def count(self, name: str, label: str = "", amount: int = 1) -> None:
        self.series.setdefault((name, label), [0])[0] += amount

    def observe(self, name: str, label: str, *values: float) -> None:
        buckets = METRICS[name].buckets
        series = self.series.get((name, label))
        if series is None:
            series = self.series[name, label] = [0] * (len(buckets) + 2)
        for value in values:
            series[bisect_left(buckets, value)] += 1
        series[-1] += sum(values)

    def absorb(self, other: "MetricCounters") -> None:
        """Moves the other's counts here."""
        for key, theirs in other.series.items():
            ours = self.series.get(key)
            self.series[key] = theirs if ours is None else [a + b for a, b in zip(ours, theirs, strict=True)]
        other.series = {}
