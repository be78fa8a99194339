"""The daemon's status as Prometheus metrics."""

import time
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from arcwatch.monitor.daemon.main.engine_handle import EngineHandle
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.counters import METRICS

MAX_NETWORK_LABELS = 200
MAX_RESOURCE_LABELS = 1000
OTHER_NETWORKS = "_other"
VERDICTS = ("consistent", "inconsistent", "unknown")


def build_registry(status: RuntimeStatus, engine: EngineHandle) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    ProcessCollector(registry=registry)
    ProcessCollector(namespace="arcwatch_engine", pid=lambda: engine.pid, registry=registry)
    return registry


class _StatusCollector(Collector):
    def __init__(self, status: RuntimeStatus) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        yield from self._counted()
        yield from self._daemon()
        yield from self._networks()
        yield from self._forecasts()

    def _counted(self) -> Iterator[Metric]:
        for name, metric in METRICS.items():
            kind = HistogramMetricFamily if metric.buckets else CounterMetricFamily
            family = kind(f"arcwatch_{name}", metric.help, labels=[metric.label] if metric.label else [])
            bounds = [*(str(float(bound)) for bound in metric.buckets), "+Inf"]
            for value in metric.values:
                series = self._status.counters.series.get((name, value)) or [0] * (len(bounds) + 1)
                if isinstance(family, HistogramMetricFamily):
                    family.add_metric(
                        [value], list(zip(bounds, accumulate(series), strict=False)), series[-1]
                    )
                else:
                    family.add_metric([value], series[0])
            yield family

    def _daemon(self) -> Iterator[Metric]:
        status = self._status
        age = (
            0.0 if status.unsaved_since_ms is None else max(0.0, time.time() - status.unsaved_since_ms / 1000)
        )
        for name, meaning, value in (
            ("networks", "Networks that this daemon serves.", len(status.networks)),
            ("inbox_depth", "Messages read and not yet committed.", status.inbox_depth),
            (
                "oldest_event_wait_seconds",
                "Time for which the oldest uncommitted event has waited, or 0.",
                status.oldest_wait_seconds(),
            ),
            ("networks_set_aside", "Networks that cannot be restored.", len(status.set_aside)),
            ("paused_clocks", "Wall clocks whose last tick failed.", status.paused_clocks),
            ("outbox_depth", "Logged results that the broker has not yet confirmed.", status.outbox_depth),
            ("snapshot_age_seconds", "Time for which some event has been in no snapshot, or 0.", age),
            ("broker_connected", "1 while connected and subscribed.", status.is_connected),
            (
                "broker_session_expiry_seconds",
                "Absence after which the broker says that it forgets the session.",
                status.session_expiry_seconds,
            ),
            ("ready", "1 while /readyz says so.", not status.why_not_ready()),
        ):
            yield GaugeMetricFamily(f"arcwatch_{name}", meaning, value)
        role = GaugeMetricFamily("arcwatch_role", "1 for this daemon's role.", labels=["role"])
        role.add_metric(["leader"], status.is_leader)
        role.add_metric(["standby"], not status.is_leader)
        yield role

    def _networks(self) -> Iterator[Metric]:
        verdicts: Counter[tuple[str, str]] = Counter()
        alerts: Counter[str] = Counter()
        for index, status in enumerate(self._status.networks.values()):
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

    def _forecasts(self) -> Iterator[Metric]:
        warnings: Counter[str] = Counter()
        risks: dict[str, float] = {}
        load = GaugeMetricFamily(
            "arcwatch_resource_load",
            "A resource's load in the last forecast.",
            labels=["network", "resource"],
        )
        for index, status in enumerate(self._status.networks.values()):
            label = status.network if index < MAX_NETWORK_LABELS else OTHER_NETWORKS
            worst_risk, loads = status.forecast or (0.0, {})
            warnings[label] += len(status.warnings)
            risks[label] = max(risks.get(label, 0.0), worst_risk)
            for resource, value in loads.items():
                if index < MAX_NETWORK_LABELS and len(load.samples) < MAX_RESOURCE_LABELS:
                    load.add_metric([label, resource], value)
        open_warnings = GaugeMetricFamily("arcwatch_open_warnings", "Open warnings.", labels=["network"])
        risk = GaugeMetricFamily(
            "arcwatch_worst_risk",
            "The highest risk that an unfinished due date is missed.",
            labels=["network"],
        )
        for label, count in warnings.items():
            open_warnings.add_metric([label], count)
            risk.add_metric([label], risks[label])
        yield from (open_warnings, risk, load)
