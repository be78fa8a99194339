"""Runs the daemon's own session, pipeline and applier among simulated faults, and checks the outcome."""

import asyncio
import json
import random
from collections import Counter
from contextlib import ExitStack, suppress
from unittest.mock import patch

import structlog

from arcwatch.monitor.connection import Broker as BrokerSettings
from arcwatch.monitor.daemon.engine_process.pending_commit import PendingCommit
from arcwatch.monitor.daemon.main import inbox, outbox
from arcwatch.monitor.daemon.main.engine_handle import EngineDied
from arcwatch.monitor.daemon.main.pipeline import Pipeline
from arcwatch.monitor.daemon.main.session import BrokerSession
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.main.transcoding import publication_of
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.store.audit import audit
from arcwatch.monitor.store.records import StoreUnavailable, Superseded
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.fold import State
from arcwatch.protocol.parts import Joiner
from support.simulated_parts import Broker, Disk, Engine, Link, VirtualLoop
from support.workload import essence, not_before, point, unbroken_run, workload

FAULT_RATES = {
    "crash": 0.004,
    "takeover": 0.002,
    "disconnect": 0.01,
    "swallowed message": 0.001,
    "refused message": 0.02,
    "failed commit": 0.08,
    "failed read": 0.01,
    "engine death": 0.02,
    "torn snapshot": 0.3,
    "duplicate": 0.15,
    "slow event": 0.3,  # which lets the other network overtake
}
NETWORKS = ("a", "b")


class AcknowledgesTooEarly(Pipeline):
    """The mistake that the simulator must find."""

    async def _advance(self, items):
        deliveries = list(self.inbox.deliveries)[: len(items)]
        self.inbox.acknowledge(deliveries)
        for delivery in deliveries:
            delivery.qos = 0
        return await super()._advance(items)


class Life:
    """One daemon process, from its start as a standby to its crash. It is its own lease."""

    store_id = store_place = "simulated"

    def __init__(self, world):
        self.world = world
        self.is_over = False
        self.epoch = 0
        self.pipeline = None
        self._links = []
        self._task = world.loop.create_task(self._live())
        self._task.add_done_callback(lambda task: task.cancelled() or world.failures.append(task.exception()))

    def step(self):
        if self is self.world.life and self.epoch and self.world.happens("takeover"):
            self.world.begin_life()  # and this one goes on, as if it had only been frozen
        elif not self.is_over and self.world.happens("crash"):
            self.end()
            if self is self.world.life:
                self.world.begin_life()

    def end(self):
        self.is_over = True
        self._task.cancel()
        for link in self._links:
            link.cut()

    async def confirm(self):
        if self.epoch != self.world.epoch:
            raise Superseded("replaced")

    def _new_link(self, _):
        self._links.append(Link(self.world, self))
        return self._links[-1]

    async def _read_page(self, *span):
        await asyncio.sleep(0.001)
        return [publication_of(entry, encode_json) for entry in self.world.disk.page(*span)]

    async def _live(self):
        world, engine, status, broker = (
            self.world,
            Engine(self.world, self),
            RuntimeStatus(),
            BrokerSettings(),
        )
        await engine.start()
        with suppress(StoreUnavailable):
            await engine.follow()
        await asyncio.sleep(world.rng.random() / 10)
        self.epoch = world.epoch = world.disk.begin_epoch("main")
        pipeline = world.pipeline_class(
            world.settings, broker.topics, engine, self.epoch, status, world.now_ms
        )
        session = BrokerSession(world.settings, broker, pipeline, self, status, "")
        session._new_link = self._new_link
        session._presence.find_rival = lambda: asyncio.sleep(0)  # there is only one store
        try:
            await pipeline.restore()
            self.pipeline = pipeline
            async with asyncio.TaskGroup() as tasks:
                for work in (pipeline.run(), session.run(), pipeline.outbox.refill(self._read_page)):
                    tasks.create_task(work)
        except* Superseded:
            assert self is not world.life
        self.end()
        await asyncio.sleep(0)


class World:
    def __init__(self, seed, pipeline_class):
        self.rng = random.Random(seed)
        self.loop = VirtualLoop()
        self.pipeline_class = pipeline_class
        self.settings = DaemonSettings(data="simulated")
        self.rates = {fault: rate * self.rng.choice([0, 0.3, 1, 2]) for fault, rate in FAULT_RATES.items()}
        self.faults = Counter()
        self.failures = []
        self.disk, self.broker = Disk(), Broker(self)
        self.broker.filters.add("arcwatch/+/events")  # the session of an earlier run
        self.epoch, self.life, self._lives = 0, None, []
        self.events = {network: self._draw_events() for network in NETWORKS}
        self.loop.set_exception_handler(lambda _, context: self.failures.append(context.get("exception")))

    def _draw_events(self):
        events = workload(self.rng.randrange(4, 25), self.rng.random(), points=3)
        extras = [
            [{"op": "relax", "id": "later"}, not_before("p0", 7, "later")],  # rejected, and must stay so
            [point("cursed", meta="bug")],
            [point("wordy", meta="x" * 1500)],
        ]
        for extra in extras:
            if self.rng.random() < 0.4:
                place = self.rng.randrange(3, len(events) + 1)
                events[place:place] = extra
        return [event | {"event_id": f"e{index}"} for index, event in enumerate(events)]

    def now_ms(self):
        return 1_800_000_000_000 + int(self.loop.time() * 1000)

    def happens(self, fault):
        if self.rng.random() >= self.rates.get(fault, 0):
            return False
        self.faults[fault] += 1
        return True

    def engine_may_die(self):
        """Once in a run: an event that is under way in two deaths is rightly taken for their cause."""
        return self.life.pipeline and not self.faults["engine death"] and self.happens("engine death")

    def begin_life(self):
        self.life = Life(self)
        self._lives.append(self.life)

    async def run(self):
        self.begin_life()
        await asyncio.gather(*map(self._send, NETWORKS))
        await asyncio.sleep(self.rng.random())
        self.rates = {}
        while not self._is_at_rest() and not any(self.failures):
            assert self.loop.time() < 200, "the daemon did not come to rest after the faults had ended"
            await asyncio.sleep(0.3)
        for life in self._lives:
            life.end()
        await asyncio.sleep(0.1)
        for failure in filter(None, self.failures):
            if not isinstance(failure, EngineDied | Superseded):  # of a call that a crash left behind
                raise failure

    async def _send(self, network):
        """Sends each event once, and never again for want of a result, so that any loss shows."""
        sent = []
        for event in self.events[network]:
            await asyncio.sleep(self.rng.choice([0, 0, 0.002, 0.05]))
            self.broker.route(f"arcwatch/{network}/events", json.dumps(event).encode())
            if event["op"] == "add":
                sent.append(event)
            if sent and self.happens("duplicate"):
                self.broker.route(f"arcwatch/{network}/events", json.dumps(self.rng.choice(sent)).encode())

    def _is_at_rest(self):
        pipeline = self.life.pipeline
        is_idle = pipeline and not pipeline.inbox.deliveries and pipeline.outbox.is_empty
        return is_idle and pipeline.outbox.publisher.is_attached and self.broker.is_drained

    def heard(self, network, channel):
        topic, joiner = f"arcwatch/{network}/{channel}", Joiner()
        messages = (joiner.take(json.loads(payload)) for on, payload in self.broker.heard if on == topic)
        return list(filter(None, messages))

    def check(self, network):
        journal = [entry.result for entry in self.disk.entries(network, 1)]
        logged = [result["event_id"] for result in journal if "event_id" in result]
        assert logged == [event["event_id"] for event in self.events[network]], "not each once, in order"
        firsts, state = {}, State()
        for result in self.heard(network, "deltas"):
            if result["outcome"] != "duplicate":
                assert firsts.setdefault(result["seq"], result) == result, "one seq has two results"
                state.fold(result)
        if self.faults["refused message"]:  # those behind it in the window have overtaken it
            firsts, state = dict(sorted(firsts.items())), State()
            for result in firsts.values():
                state.fold(result)
        assert list(firsts.values()) == journal, "what was published is not the journal, in order"
        _, expected = unbroken_run(network, [e for e in self.events[network] if e.get("meta") != "bug"])
        assert essence(state) == essence(expected), "the results do not fold to the state of an unbroken run"
        alerts = {(result["seq"], alert["id"]) for result in journal for alert in result.get("alerts", ())}
        assert {(alert["seq"], alert["id"]) for alert in self.heard(network, "alerts")} == alerts
        status = self.heard(network, "status")[-1]
        assert (status["seq"], set(status["alerts"])) == (len(journal), set(state.alerts)), "a stale status"
        assert all(
            "snapshot" in problem and "unreadable" in problem for problem in audit(self.disk, network, int)
        )


def _add_with_bug(pending, network, arrival, result, *others, add=PendingCommit.add):
    """The event has changed its network by now."""
    if result.get("meta") == "bug" and result["outcome"] == "applied":
        raise RuntimeError("a planted bug")
    add(pending, network, arrival, result, *others)


def simulate(seed, pipeline_class=Pipeline):
    """Returns the count of each fault. A failure names the seed, which repeats it."""
    world = World(seed, pipeline_class)
    random.seed(seed)  # for the pauses between reconnects
    with ExitStack() as stack:
        stack.callback(world.loop.close)
        stack.callback(world.disk.close)
        stack.callback(structlog.configure, **structlog.get_config())
        structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("critical"))
        stack.enter_context(patch.object(PendingCommit, "add", _add_with_bug))
        stack.enter_context(patch.object(inbox, "_MOST_MESSAGES", world.rng.choice([2, 10_000])))
        stack.enter_context(patch.object(outbox, "_MOST_BYTES", world.rng.choice([1000, 1 << 25])))
        try:
            world.loop.run_until_complete(world.run())
            for network in NETWORKS:
                world.check(network)
        except Exception as error:
            raise AssertionError(f"seed {seed} fails: {error!r}. To repeat it: simulate({seed})") from error
    return world.faults
