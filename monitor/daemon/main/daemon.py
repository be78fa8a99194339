"""The daemon's life cycle: it stands by, leads, and drains when it is told to stop."""

import asyncio
import gc
import ipaddress
import os
import signal
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from aiohttp import web

from arcwatch.monitor.compiled import is_compiled
from arcwatch.monitor.connection import Broker
from arcwatch.monitor.daemon.ipc.messages import ENCODERS, Publication, wall_ms
from arcwatch.monitor.daemon.main.engine_handle import EngineDied, EngineHandle
from arcwatch.monitor.daemon.main.http import build_app
from arcwatch.monitor.daemon.main.http_access import Access
from arcwatch.monitor.daemon.main.inbox import Inbox
from arcwatch.monitor.daemon.main.lease import Lease
from arcwatch.monitor.daemon.main.pipeline import Pipeline
from arcwatch.monitor.daemon.main.presence import default_client_id
from arcwatch.monitor.daemon.main.pruning import keep_pruning
from arcwatch.monitor.daemon.main.session import BrokerSession
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.main.store_access import StoreThread, retry_store
from arcwatch.monitor.daemon.main.transcoding import publication_of
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.mqtt.broker import HOST, LoopbackBroker
from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.records import StoreUnavailable, Superseded
from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES

_STANDBY_POLL_SECONDS = 0.2
_DRAIN_SECONDS = 2  # for which a stopping daemon still takes events
_COMMIT_SECONDS = 15
_PUBLISH_SECONDS = 5
_SNAPSHOT_SECONDS = 25


class CannotRun(Exception):
    """The text says why."""


class Daemon:
    def __init__(self, settings: DaemonSettings, broker: Broker) -> None:
        self._settings = settings
        self._broker = broker
        self._status = RuntimeStatus()
        self._engine = EngineHandle(settings, self._status)
        self._lease = Lease(settings, self._status)
        self._reader = StoreThread(partial(open_store, settings.data, read_only=True, needs_primary=True))
        self._stopping = asyncio.Event()
        self._http_url = ""
        self._inbox: Inbox | None = None  # of the latest term

    async def run(self) -> None:
        """Until SIGTERM or SIGINT. Raises StoreError, EngineDied or CannotRun."""
        gc.set_threshold(20_000)  # collect rarely: the many messages in flight are freed by reference counts
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        if not is_compiled():
            log.warning("the engine is interpreted, and several times slower: install it with a C compiler")
        async with AsyncExitStack() as stack:
            for release in (self._lease.release, self._engine.stop, self._reader.close):
                stack.push_async_callback(release)
            await self._engine.start()
            with suppress(StoreUnavailable):  # a store that cannot be used is reported before a taken port
                self._status.is_leader = await self._lease.try_take()
            await self._serve_http(stack)
            while not self._stopping.is_set():
                try:
                    await self._serve_one_term()
                except Superseded as error:
                    log.warning("stepping down", cause=str(error))
                    self._status.step_down()
                    await self._lease.release()
                    await self._engine.start()
                except EngineDied:
                    if not self._stopping.is_set():  # the signal may have met it as it was starting
                        raise
        log.info("stopped")

    async def _serve_http(self, stack: AsyncExitStack) -> None:
        access = Access(self._settings.http_token, self._settings.http_write_token)
        app = build_app(self._status, self._engine, self._reader, access, lambda: self._inbox)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        stack.callback(self._status.step_down)  # ends the long polls
        host, port = self._settings.http
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            if not self._settings.http_may_move:
                raise CannotRun(f"cannot serve HTTP on {host}:{port}: {error.strerror}; see --http") from None
            log.warning("the usual HTTP port is taken: using a free one", port=port)
            await web.TCPSite(runner, host, 0).start()
        address, port = runner.addresses[0][:2]
        self._http_url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        if self._settings.http_token is None and not ipaddress.ip_address(address).is_loopback:
            log.warning(
                "anyone who reaches HTTP can read every plan: see --http-token-file", http=self._http_url
            )

    async def _serve_one_term(self) -> None:
        if not self._status.is_leader:
            log.info("standing by", http=self._http_url, share=self._settings.share)
            await _first_of(self._wait_for_turn(), self._follow(), self._stopping.wait())
        if self._stopping.is_set():
            return
        if self._broker.named:
            await _first_of(self._lead(self._settings, self._broker), self._lease.hold())
        else:
            await self._lead_with_embedded_broker()

    async def _lead_with_embedded_broker(self) -> None:
        settings, topics = self._settings, self._broker.topics
        client_id = settings.client_id or default_client_id(
            self._lease.store_id, settings.share, topics.prefix
        )
        embedded = LoopbackBroker(client_id, [topics.of("+", "events"), topics.of("+", "questions")])
        try:
            port = await embedded.start(settings.embedded_port)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise CannotRun(
                f"cannot start the embedded broker on {HOST}:{settings.embedded_port}: {cause}. "
                "Name a broker that is running with --broker, or another port with --embedded-port"
            ) from None
        try:
            broker = replace(self._broker, host=HOST, port=port, mqtt_version="3.1.1")
            limit = min(settings.max_message_bytes, MAX_PAYLOAD_BYTES)
            settings = replace(settings, max_message_bytes=limit)
            await _first_of(self._lead(settings, broker), self._lease.hold())
            await asyncio.sleep(0.2)  # for subscribers to get the last results
        finally:
            embedded.stop()

    async def _wait_for_turn(self) -> None:
        while not await retry_store(self._lease.try_take, self._status, "lease"):
            await asyncio.sleep(_STANDBY_POLL_SECONDS)
        self._status.is_leader = True

    async def _follow(self) -> None:
        while True:
            await asyncio.sleep(_STANDBY_POLL_SECONDS)
            try:
                if self._lease.store_id:  # the tables exist
                    await retry_store(self._engine.follow, self._status, "journal")
            except EngineDied as death:
                log.error("starting a new engine", cause=str(death))
                await asyncio.shield(self._engine.start())

    async def _lead(self, settings: DaemonSettings, broker: Broker) -> None:
        log.info("listening", http=self._http_url, broker=broker.url, prefix=broker.topics.prefix)
        pipeline = Pipeline(settings, broker.topics, self._engine, self._lease.epoch, self._status, wall_ms)
        self._inbox = pipeline.inbox
        await _first_of(pipeline.restore(), self._stopping.wait())
        if not self._status.is_serving:
            return
        log.info(
            "leading", share=settings.share, networks=len(self._status.networks), engine_pid=self._engine.pid
        )
        session = BrokerSession(settings, broker, pipeline, self._lease, self._status, self._http_url)
        await _first_of(
            self._run_and_drain(pipeline, session),
            session.run(),
            pipeline.outbox.refill(self._read_page),
            keep_pruning(settings),
        )
        with suppress(TimeoutError, StoreUnavailable, EngineDied):
            await asyncio.wait_for(self._engine.finish(), _SNAPSHOT_SECONDS)

    async def _read_page(self, network: str, first: int, last: int) -> list[Publication]:
        encode = ENCODERS[self._settings.encoding]
        return await self._reader.run(
            lambda store: [publication_of(entry, encode) for entry in store.page(network, first, last)]
        )

    async def _run_and_drain(self, pipeline: Pipeline, session: BrokerSession) -> None:
        """Whatever is cut short here stays with the broker or in the outbox."""

        async def stop_in_time() -> None:
            await self._stopping.wait()
            log.info("draining")
            await _until(lambda: not pipeline.inbox.deliveries, _DRAIN_SECONDS)
            pipeline.stop()
            await asyncio.sleep(_DRAIN_SECONDS if self._status.has_problem("journal") else _COMMIT_SECONDS)

        def is_out() -> bool:
            return pipeline.outbox.is_empty or not self._status.is_connected

        await _first_of(pipeline.run(), stop_in_time())
        pipeline.inbox.acknowledge_overtakers()
        pipeline.outbox.flush_statuses()
        await _until(is_out, _PUBLISH_SECONDS)
        session.say_goodbye()
        await _until(is_out, _PUBLISH_SECONDS)
        if not pipeline.inbox.deliveries:
            with suppress(TimeoutError, StoreUnavailable, EngineDied):
                await asyncio.wait_for(self._engine.advance([], pipeline.outbox.published), _PUBLISH_SECONDS)


async def _until(condition: Callable[[], bool], seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            while not condition():
                await asyncio.sleep(0.01)


async def _first_of(*work: Coroutine[Any, Any, object]) -> None:
    """Runs them until one returns or raises, and ends the others."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()
