"""The embedded broker, against the daemon's own link and Mosquitto's clients."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt import broker_session
from arcwatch.monitor.mqtt.broker import LoopbackBroker
from arcwatch.monitor.mqtt.broker_session import is_filter, matches
from arcwatch.monitor.mqtt.link import Link, LinkError, VersionRefused
from support.servers import program


class Plant:
    def __init__(self, port, stack):
        self.port, self._stack = port, stack

    async def connect(self, client_id, *filters, will=None, version="3.1.1"):
        link = Link(Broker(port=self.port, mqtt_version=version), client_id, will)
        link.heard, link.confirmed = asyncio.Queue(), asyncio.Queue()
        link.on_message = lambda _, message: link.heard.put_nowait(message)
        link.on_confirm = lambda packet_id, _: link.confirmed.put_nowait(packet_id)
        self._stack.push_async_callback(link.close, True)
        await link.open()
        assert await link.subscribe(list(filters)) == []
        return link


@pytest.fixture
async def plant():
    broker = LoopbackBroker("daemon", ["events/+"])
    async with AsyncExitStack() as stack:
        stack.callback(broker.stop)
        yield Plant(await broker.start(0), stack)


def soon(awaitable):
    return asyncio.wait_for(awaitable, 60)


async def test_an_event_from_before_the_daemon_connects_is_kept_and_confirmed_only_once_it_is_taken(plant):
    device = await plant.connect("device")
    sent = [device.publish(topic, b"1", False, None) for topic in ("events/a", "other")]
    await device.subscribe(["a round trip"])
    assert device.confirmed.empty()
    crashing = await plant.connect("daemon")
    assert not (await soon(crashing.heard.get())).is_redelivered
    daemon = await plant.connect("daemon")
    message = await soon(daemon.heard.get())
    assert (message.topic, message.is_redelivered, device.confirmed.empty()) == (b"events/a", True, True)
    daemon.acknowledge(message.packet_id, message.qos)
    assert [await soon(device.confirmed.get()) for _ in sent] == sent


async def test_any_text_is_a_topic_and_retained_messages_and_wills_reach_wildcards(plant):
    oven = await plant.connect("oven", will=("Öfen/1/state", b"gone"))
    for topic, payload in (("Öfen/1/temp", b"200"), ("Öfen/2/temp", b"1"), ("Öfen/2/temp", b"")):
        oven.publish(topic, payload, True, None)
        await soon(oven.confirmed.get())
    reader = await plant.connect("reader", "+/+/temp", "Öfen/1/state/#")
    await oven.close(with_will=True)
    heard = [await soon(reader.heard.get()) for _ in range(2)]
    assert [(m.topic.decode(), m.payload, m.is_retained) for m in heard] == [
        ("Öfen/1/temp", b"200", True),
        ("Öfen/1/state", b"gone", False),
    ]


async def test_a_full_queue_drops_a_readers_oldest_and_makes_the_daemons_senders_wait(plant, monkeypatch):
    monkeypatch.setattr(broker_session, "QUEUE_BYTES", 2000)
    await (await plant.connect("reader", "events/a")).close(with_will=False)
    device = await plant.connect("device")
    for number in range(50):
        device.publish("events/a", b"%d" % number, False, None)
        await asyncio.sleep(0)
    daemon = await plant.connect("daemon")
    assert [int((await soon(daemon.heard.get())).payload) for _ in range(50)] == list(range(50))
    reader = await plant.connect("reader")
    assert int((await soon(reader.heard.get())).payload) == 44


@pytest.mark.parametrize("qos", [0, 1, 2])
async def test_mosquittos_client_publishes_at_each_qos(plant, qos):
    reader = await plant.connect("reader", "#")
    flags = ("-h", "127.0.0.1", "-p", str(plant.port), "-t", "t", "-m", "hello", "-q", str(qos))
    assert await soon((await asyncio.create_subprocess_exec(program("mosquitto_pub"), *flags)).wait()) == 0
    message = await soon(reader.heard.get())
    assert (message.payload, message.qos) == (b"hello", min(qos, 1))


@pytest.mark.parametrize(
    "junk", [b"GET / HTTP/1.1\r\n\r\n" * 9, b"\x10\x00", b"\x10\x02\xff\xff", b"\x30" + b"\xff" * 5]
)
async def test_a_malformed_packet_ends_only_its_own_connection(plant, junk):
    other = await plant.connect("other")
    reader, writer = await asyncio.open_connection("127.0.0.1", plant.port)
    writer.write(junk)
    assert await soon(reader.read()) == b""
    writer.close()
    assert await other.subscribe(["fine", "not/#/fine"]) == ["not/#/fine"]
    other.publish("wild/+", b"", False, None)
    with pytest.raises(LinkError):
        await soon(other.wait(asyncio.Event()))
    with pytest.raises(VersionRefused):
        await plant.connect("new", version="5")


@pytest.mark.parametrize(
    ("topic_filter", "topic", "is_match"),
    [
        *(("a/#", topic, True) for topic in ("a", "a/", "a/b/c")),
        *(("a/+", topic, topic == "a/") for topic in ("a", "a/", "a/b/c")),
        ("a/b/#", "a", False),
        ("+/+", "/a", True),
        ("#", "$SYS/a", False),
        ("$SYS/#", "$SYS/a", True),
    ],
)
def test_filters_match_as_the_standard_says(topic_filter, topic, is_match):
    assert is_filter(topic_filter) and matches(topic_filter, topic) == is_match
