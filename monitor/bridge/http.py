"""A bridge's `/metrics`, `/healthz` and `/readyz`."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from arcwatch.monitor.bridge.runner import Runner

OUTCOMES = ("applied", "duplicate", "rejected")
PROBLEMS = (
    *("unmatched", "unreadable", "unlisted_state", "no_task", "bad_time", "overtaken", "unknown_task"),
    *("rejected", "sparkplug_gap", "historical", "session_lost", "internal_error"),
)


class _Metrics(Collector):
    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    def collect(self) -> Iterator[Metric]:
        runner, prefix = self._runner, "arcwatch_bridge_"
        yield CounterMetricFamily(f"{prefix}messages", "Messages that were read.", runner.messages)
        yield CounterMetricFamily(
            f"{prefix}redelivered", "Messages that had been read before.", runner.redelivered
        )
        yield GaugeMetricFamily(f"{prefix}waiting_events", "Events that have no result yet.", runner.waiting)
        yield GaugeMetricFamily(
            f"{prefix}ready", "1 while reports reach the network.", runner.trouble() is None
        )
        for name, meaning, label, values, counts in (
            ("events", "Events that have their result.", "outcome", OUTCOMES, runner.outcomes),
            ("problems", "What the bridge could not use.", "kind", PROBLEMS, runner.problems.counts),
        ):
            family = CounterMetricFamily(prefix + name, meaning, labels=[label])
            for value in values:
                family.add_metric([value], counts[value])
            yield family


@asynccontextmanager
async def serving(runner: Runner, address: tuple[str, int]) -> AsyncIterator[None]:
    """Raises ConnectionError if it cannot listen."""
    registry = CollectorRegistry()
    registry.register(_Metrics(runner))
    ProcessCollector(registry=registry)

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(text=generate_latest(registry).decode())

    async def health(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readiness(_: web.Request) -> web.Response:
        trouble = runner.trouble()
        return web.Response(text=f"{trouble or 'ready'}\n", status=503 if trouble else 200)

    app = web.Application()
    app.add_routes([web.get("/metrics", metrics), web.get("/healthz", health), web.get("/readyz", readiness)])
    server = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await server.setup()
    try:
        try:
            await web.TCPSite(server, *address).start()
        except OSError as error:
            cause = error.strerror or error
            raise ConnectionError(
                f"cannot listen on port {address[1]}: {cause}; choose another with --http"
            ) from None
        yield
    finally:
        await server.cleanup()
