"""A clock, a broker, a disk and an engine process that a seed controls. `simulator` uses them."""

import asyncio
import selectors
import sqlite3
from collections import deque
from contextlib import contextmanager
from pathlib import Path

from paho.mqtt.client import topic_matches_sub

from arcwatch.monitor.daemon.engine_process.applier import Applier
from arcwatch.monitor.daemon.main.engine_handle import EngineDied
from arcwatch.monitor.mqtt.link import LinkError, PublishRefusal
from arcwatch.monitor.mqtt.packets import NEVER_EXPIRES, Message
from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.database import Snapshots
from arcwatch.monitor.store.history import save_snapshot
from arcwatch.monitor.store.records import StoreError, StoreUnavailable
from arcwatch.monitor.store.sqlite import SqliteStore


class VirtualLoop(asyncio.SelectorEventLoop):
    """Instead of waiting, it moves its clock."""

    def __init__(self):
        self.now = 0.0
        selector = selectors.SelectSelector()
        selector.select = self._pass_time
        super().__init__(selector)

    def _pass_time(self, timeout):
        self.now += timeout
        return []

    def time(self):
        return self.now


class Pipe:
    """Calls functions in order, each after a random delay, until it is cut."""

    def __init__(self, world):
        self._world = world
        self._calls = deque()
        self.is_cut = False

    def carry(self, function, *arguments):
        self._calls.append((function, arguments))
        self._world.loop.call_later(self._world.rng.expovariate(500), self._arrive)

    def _arrive(self):
        function, arguments = self._calls.popleft()
        if not self.is_cut:
            function(*arguments)


class Broker:
    """One persistent session at QoS 1, and a record of all that was published."""

    def __init__(self, world):
        self._world = world
        self.heard = []
        self.link = None
        self.filters = set()
        self.window = world.rng.choice([1, 3, 20, 1000])
        self.largest = world.rng.choice([None, None, 600])  # past which it hangs up
        self._waiting = deque()
        self._unacknowledged = {}
        self._packet_id = 0

    @property
    def is_drained(self):
        return not (self._waiting or self._unacknowledged)

    def connect(self, link):
        if self.link is not None:
            self.link.cut()
        self.link = link
        link.down.carry(link.accept, bool(self.filters))
        for packet_id in self._unacknowledged:
            self._send(packet_id, dup=True)
        self._fill_window()

    def route(self, topic, payload):
        if any(topic_matches_sub(topic_filter, topic) for topic_filter in self.filters):
            self._waiting.append((topic, payload))
            self._fill_window()

    def take(self, link, packet_id, topic, payload):
        if self.largest and len(payload) > self.largest:
            link.cut()
            return
        if self._world.happens("swallowed message"):
            link.is_ignored = True
        if link.is_ignored:
            return
        if self._world.happens("refused message"):
            link.down.carry(lambda: link.on_confirm(packet_id, PublishRefusal("Quota exceeded", True)))
            return
        self.heard.append((topic, payload))
        link.down.carry(lambda: link.on_confirm(packet_id, None))
        if topic.endswith("/clock"):
            self.route(topic, payload)

    def acknowledge(self, packet_id):
        assert packet_id == next(iter(self._unacknowledged)), "acknowledged out of order"
        del self._unacknowledged[packet_id]
        self._fill_window()

    def _fill_window(self):
        while self.link and self._waiting and len(self._unacknowledged) < self.window:
            self._packet_id += 1
            self._unacknowledged[self._packet_id] = self._waiting.popleft()
            self._send(self._packet_id, dup=False)

    def _send(self, packet_id, dup):
        topic, payload = self._unacknowledged[packet_id]
        message = Message(topic.encode(), payload, packet_id, qos=1, is_redelivered=dup)
        self.link.down.carry(lambda link: link.on_message(link, message), self.link)


class Link:
    """As the daemon's own. While it is paused, nothing comes down, confirmations included."""

    max_packet_bytes, session_expiry_seconds, mqtt_version = 1 << 28, NEVER_EXPIRES, "3.1.1"
    is_ignored = False  # the broker neither passes on nor confirms what it publishes

    def __init__(self, world, life):
        self._world, self._life = world, life
        self._up, self._pipe_down = Pipe(world), Pipe(world)
        self.down = self
        self.window = world.rng.choice([1, 5, 2000])
        self.is_open = False
        self._held = deque()
        self._is_paused = False
        self._packet_id = 0
        self._accepted, self._ended = asyncio.Event(), asyncio.Event()

    def carry(self, function, *arguments):
        self._pipe_down.carry(self._hold, function, arguments)

    def _hold(self, function, arguments):
        self._held.append((function, arguments))
        self._read()

    def _read(self):
        while self._held and self.is_open and not self._is_paused:
            function, arguments = self._held.popleft()
            self._life.step()
            if self.is_open:
                function(*arguments)

    def pause(self, paused):
        if self._is_paused and not paused:
            self._world.loop.call_soon(self._read)
        self._is_paused = paused

    def cut(self):
        self.is_open, self._up.is_cut, self._pipe_down.is_cut = False, True, True
        self._ended.set()
        if self._world.broker.link is self:
            self._world.broker.link = None

    def accept(self, is_resumed):
        self.on_session(is_resumed)
        self._accepted.set()

    def _send(self, function, *arguments):
        self._life.step()
        if self._world.happens("disconnect"):
            self.cut()
        self._up.carry(function, *arguments)

    async def open(self):
        self.is_open = True
        self._send(self._world.broker.connect, self)
        await self.wait(self._accepted)

    async def subscribe(self, filters):
        granted = asyncio.Event()
        self._send(self._world.broker.filters.update, filters)
        self._send(self.carry, granted.set)
        await self.wait(granted)
        return []

    def publish(self, topic, payload, retain, correlation):
        self._packet_id += 1
        self._send(self._world.broker.take, self, self._packet_id, topic, payload)
        return self._packet_id

    def acknowledge(self, packet_id, qos):
        self._send(self._world.broker.acknowledge, packet_id)

    async def wait(self, event):
        waiters = [asyncio.ensure_future(one.wait()) for one in (event, self._ended)]
        try:
            await asyncio.wait(waiters, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for waiter in waiters:
                waiter.cancel()
        if self._ended.is_set():
            raise LinkError("cut")

    async def close(self, with_will):
        self.cut()


class MemorySnapshots(Snapshots):
    def __init__(self):
        self.data = {}

    def seqs(self, network):
        return sorted(seq for name, seq in self.data if name == network)

    def read(self, network, seq):
        return self.data.get((network, seq))

    def write(self, network, seq, data):
        self.data[network, seq] = data

    def delete(self, network, seq):
        del self.data[network, seq]


class Disk(SqliteStore):
    """The real SQL, in memory. `hazard` is called before every query, and before and after every commit."""

    def __init__(self):
        self.hazard = lambda is_commit: None
        super().__init__(Path("simulated"), read_only=False, create=True)
        self.snapshots = MemorySnapshots()
        JournalStore.prepare(self, create=True)

    def _find_journal(self, create):
        pass

    def _connect(self, journal):
        return sqlite3.connect(":memory:", isolation_level=None)

    def query(self, sql, *parameters):
        self.hazard(sql == "COMMIT")
        return super().query(sql, *parameters)

    @contextmanager
    def transaction(self):
        with super().transaction():
            yield
        self.hazard(True)


class Engine:
    """The real applier, behind the delays and deaths of a process."""

    def __init__(self, world, life):
        self._world, self._life = world, life
        self._pipe = Pipe(world)
        self._applier = None
        self._worked_ms = 0

    async def start(self):
        self._applier = Applier(self._world.disk, self._world.settings, self._now_ms)

    def _now_ms(self):
        self._worked_ms += 10 * self._world.happens("slow event")
        return self._world.now_ms() + self._worked_ms

    def activity(self):
        return "", ""

    def follow(self):
        return self._call(lambda applier: applier.owned.follow())

    def lead(self, epoch):
        return self._call(lambda applier: applier.lead(epoch))

    def advance(self, items, published):
        return self._call(lambda applier: self._advance(applier, items, published))

    def _advance(self, applier, items, published):
        report = applier.advance(items, published)
        snapshots = self._world.disk.snapshots
        for name, network in applier.owned.networks.items():
            if report.taken and self._world.rng.random() < 0.05:
                save_snapshot(snapshots, network.processor)
                if self._world.happens("torn snapshot"):
                    snapshots.data[name, network.processor.seq] = b"\0" * 9
        return report

    def _call(self, function):
        future = self._world.loop.create_future()
        self._pipe.carry(self._serve, function, future)
        return future

    def _serve(self, function, future):
        self._world.disk.hazard = self._hazard
        try:
            self._hazard(False)
            settle, value = future.set_result, function(self._applier)
        except (StoreError, EngineDied) as error:
            settle, value = future.set_exception, error
        finally:
            self._world.disk.hazard = lambda is_commit: None
        self._pipe.carry(lambda: future.done() or settle(value))

    def _hazard(self, is_commit):
        self._life.step()
        if self._life.is_over or (is_commit and self._world.engine_may_die()):
            raise EngineDied("killed")
        if self._world.happens("failed commit" if is_commit else "failed read"):
            raise StoreUnavailable("the disk failed")
