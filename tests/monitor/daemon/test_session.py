"""The session and the pipeline, with no broker and no engine."""

import asyncio
import gc
import json
import weakref
from types import SimpleNamespace

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.daemon.ipc.messages import Assignment, wall_ms
from arcwatch.monitor.daemon.main.pipeline import Pipeline
from arcwatch.monitor.daemon.main.session import BrokerSession
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.mqtt.link import Link
from arcwatch.monitor.mqtt.packets import Message, PacketCodec

BROKER = Broker(mqtt_version="5")


class WillingLink:
    window, max_packet_bytes, is_open = 20, 1000, True
    session_expiry_seconds, mqtt_version = 60, "5"

    def __init__(self):
        self.subscriptions, self.payloads = [], []
        self.is_idle = asyncio.Event()

    async def open(self):
        pass

    async def subscribe(self, filters):
        self.subscriptions.append(filters)
        return []

    def publish(self, topic, payload, retain, correlation):
        self.payloads.append(json.loads(payload))
        return len(self.payloads)

    async def wait(self, event):
        self.is_idle.set()
        await event.wait()

    async def close(self, with_will):
        pass


def parts():
    settings, status = DaemonSettings(data="", share="east"), RuntimeStatus()
    pipeline = Pipeline(settings, BROKER.topics, None, 1, status, wall_ms)
    lease = SimpleNamespace(store_id="", store_place="", epoch=1, confirm=lambda: asyncio.sleep(0))
    return pipeline, BrokerSession(settings, BROKER, pipeline, lease, status, "")


async def connect_once(session):
    link = WillingLink()
    session._new_link = lambda _: link
    async with asyncio.TaskGroup() as tasks:
        running = tasks.create_task(session.run())
        await link.is_idle.wait()
        running.cancel()
    return link


async def test_subscriptions_fit_into_the_brokers_packets():
    pipeline, session = parts()
    pipeline.assignment = Assignment(frozenset(f"{index:ü>40}" for index in range(60)), frozenset())
    subscriptions = (await connect_once(session)).subscriptions
    assert len({topic for filters in subscriptions for topic in filters}) == 1 + 2 * 60
    assert max(len(PacketCodec(BROKER).subscribe(1, filters)) for filters in subscriptions) <= 1000


async def test_a_daemon_that_reconnects_after_its_goodbye_stays_offline():
    _, session = parts()
    session.say_goodbye()
    assert (await connect_once(session)).payloads[-1] == {"online": False}


async def test_a_daemon_that_steps_down_frees_its_backlog():
    inbox, link = parts()[0].inbox, Link(BROKER, "me", ("will", b""))
    link.on_message = inbox.receive
    inbox.receive(link, Message(b"arcwatch/n/events", b"{}", 1, 1))
    reference = weakref.ref(inbox)
    del inbox, link
    gc.collect()
    assert reference() is None
