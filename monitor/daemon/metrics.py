"""The board in Prometheus' terms."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from arcwatch.monitor.daemon.board import Board
from arcwatch.monitor.daemon.engine import Engine
from arcwatch.monitor.daemon.tally import METRICS

MAX_NETWORK_LABELS = 200
OTHER_NETWORKS = "_other"
VERDICTS = ("consistent", "inconsistent", "unknown")


def build_registry(board: Board, engine: Engine) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_BoardCollector(board))
    ProcessCollector(registry=registry)
    ProcessCollector(namespace="arcwatch_engine", pid=lambda: engine.pid, registry=registry)
    return registry


class _BoardCollector(Collector):
    def __init__(self, board: Board) -> None:
        self._board = board

    def collect(self) -> Iterator[Metric]:
        yield from self._tallied()
        yield from self._daemon()
        yield from self._networks()

    def _tallied(self) -> Iterator[Metric]:
        for name, metric in METRICS.items():
            kind = HistogramMetricFamily if metric.buckets else CounterMetricFamily
            family = kind(f"arcwatch_{name}", metric.help, labels=[metric.label] if metric.label else [])
            bounds = [*(str(float(bound)) for bound in metric.buckets), "+Inf"]
            for value in metric.values:
                series = self._board.tally.series.get((name, value)) or [0] * (len(bounds) + 1)
                if isinstance(family, HistogramMetricFamily):
                    family.add_metric(
                        [value], list(zip(bounds, accumulate(series), strict=False)), series[-1]
                    )
                else:
                    family.add_metric([value], series[0])
            yield family

    def _daemon(self) -> Iterator[Metric]:
        board = self._board
        age = 0.0 if board.unsaved_since_ms is None else max(0.0, time.time() - board.unsaved_since_ms / 1000)
        for name, meaning, value in (
            ("networks", "Networks that this daemon serves.", len(board.statuses)),
            ("inbox_depth", "Messages read and not yet committed.", board.inbox_depth),
            ("outbox_depth", "Logged results that the broker has not yet confirmed.", board.outbox_depth),
            ("snapshot_age_seconds", "Time for which some event has been in no snapshot, or 0.", age),
            ("broker_connected", "1 while connected and subscribed.", board.is_connected),
            ("ready", "1 while /readyz says so.", not board.why_not_ready()),
        ):
            yield GaugeMetricFamily(f"arcwatch_{name}", meaning, value)
        role = GaugeMetricFamily("arcwatch_role", "1 for this daemon's role.", labels=["role"])
        role.add_metric(["leader"], board.is_leader)
        role.add_metric(["standby"], not board.is_leader)
        yield role

    def _networks(self) -> Iterator[Metric]:
        verdicts: Counter[tuple[str, str]] = Counter()
        alerts: Counter[str] = Counter()
        for index, status in enumerate(self._board.statuses.values()):
            label = status.network if index < MAX_NETWORK_LABELS else OTHER_NETWORKS
            verdicts[label, status.verdict] += 1
            alerts[label] += len(status.alerts)
        verdict = GaugeMetricFamily(
            "arcwatch_verdict", "1 for the network's present verdict.", labels=["network", "verdict"]
        )
        open_alerts = GaugeMetricFamily("arcwatch_open_alerts", "Open alerts.", labels=["network"])
        for label, count in alerts.items():
            open_alerts.add_metric([label], count)
            for value in VERDICTS:
                verdict.add_metric([label, value], verdicts[label, value])
        yield verdict
        yield open_alerts
