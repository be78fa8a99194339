"""The daemon's MQTT against a scripted broker, for what no real one can be made to say."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.link import HungUp, Link, LinkError, TakenOver, VersionRefused
from arcwatch.monitor.mqtt.packets import Splitter, packet

WELCOME = b"\x20\x03\0\0\0"


@asynccontextmanager
async def scripted(reply, scheme="mqtt"):
    """A link whose broker answers its first bytes with `reply`, and a queue of the later ones."""
    heard = asyncio.Queue()

    async def serve(reader, writer):
        await reader.read(1 << 16)
        writer.write(reply)
        try:
            while data := await reader.read(1 << 16):
                heard.put_nowait(data)
        finally:
            writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server, asyncio.timeout(60):
        url = f"{scheme}://127.0.0.1:{server.sockets[0].getsockname()[1]}/mqtt?token=s3cret"
        link = Link(Broker.from_url(url, mqtt_version="5"), "me", ("will", b"gone"))
        try:
            yield link, heard
        finally:
            await link.close(with_will=True)
            await asyncio.sleep(0.01)  # for `serve` to see it


async def first_message(link):
    messages = asyncio.Queue()
    link.on_message = lambda _, message: messages.put_nowait(message)
    await link.open()
    return await messages.get()


@pytest.mark.parametrize(
    ("size", "length"),
    [(0, "00"), (127, "7f"), (128, "8001"), (16_383, "ff7f"), (16_384, "808001"), (2_097_152, "80808001")],
)
def test_a_packet_has_the_standards_length(size, length):
    data = packet(0x30, bytes(size))
    assert data == b"\x30" + bytes.fromhex(length) + bytes(size)
    assert Splitter().take(data) == [(0x30, bytes(size))]


def test_a_packet_is_given_out_with_its_last_byte_however_the_stream_is_cut():
    sent = [(0x32, b"a" * 200), (0xD0, b""), (0x40, b"\0\1"), (0x32, b"b" * 130), (0xD0, b"")]
    stream = b"".join(packet(*one) for one in sent)
    for size in range(1, len(stream) + 1):
        splitter, taken = Splitter(), []
        for start in range(0, len(stream), size):
            taken += splitter.take(stream[start : start + size])
            assert taken == Splitter().take(stream[: start + size])
        assert taken == sent


@pytest.mark.parametrize(
    ("reply", "kind", "cause"),
    [
        (b"\x20\x02\0\1", VersionRefused, "Unsupported protocol version"),  # in the words of 3.1.1
        (b"\x20\x02\0\5", LinkError, "Not authorized .check the user name"),
        (b"\x20\x03\0\xf1\0", LinkError, "reason code 241"),
        (b"\x48\x02no", HungUp, "not MQTT"),
        (b"\x20\xff\xff\xff\xff\xff", HungUp, "more than four bytes"),
        (WELCOME + b"\xe0\x01\x8e", TakenOver, "lost the connection.*Session taken over"),
        (WELCOME + b"\x40\x03\0\1\x95", LinkError, "too large"),
        (WELCOME + b"\x32\x01\0", LinkError, "lost the connection"),
    ],
)
async def test_a_refusal_or_a_broken_packet_ends_the_link_with_its_cause(reply, kind, cause):
    async with scripted(reply) as (link, _):
        with pytest.raises(LinkError, match=cause) as caught:
            await link.open()
            await link.wait(asyncio.Event())
        assert type(caught.value) is kind


@pytest.mark.parametrize(
    ("status", "cause"), [("302 Found\r\nLocation: /elsewhere", "redirects"), ("403 Forbidden", "HTTP 403")]
)
async def test_a_websocket_follows_no_redirect_and_its_error_hides_the_url(status, cause):
    async with scripted(f"HTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n".encode(), "ws") as (link, heard):
        with pytest.raises(LinkError, match=cause) as caught:
            await link.open()
        assert "s3cret" not in str(caught.value) and heard.empty()


@pytest.mark.parametrize("scheme", ["mqtt", "mqtts", "ws", "wss"])
async def test_an_absent_broker_is_named_in_the_same_words_on_each_transport(scheme):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(LinkError) as caught:
            await Link(Broker.from_url(url), "me", ("will", b"gone")).open()
    assert str(caught.value) == f"cannot reach the broker at {url}: Connection refused"


async def test_a_message_with_unreadable_properties_is_taken_without_them():
    response_topic = b"\x08\0\x03\xff\xff\xff"  # no UTF-8
    async with scripted(WELCOME + packet(0x3B, b"\0\1t\0\7\6" + response_topic + b"{}")) as (link, _):
        message = await first_message(link)
        assert (message.topic, message.payload, message.packet_id, message.qos) == (b"t", b"{}", 7, 1)
        assert message.is_redelivered and message.is_retained
        assert message.reply_to() == ("", None) and link.is_open


async def test_a_message_at_qos_2_is_received_only_when_told_and_its_release_is_completed():
    async with scripted(WELCOME + packet(0x34, b"\0\1t\0\7\0{}") + b"\x62\x02\0\6") as (link, heard):
        message = await first_message(link)
        assert await heard.get() == b"\x70\x02\0\6"
        link.acknowledge(message.packet_id, message.qos)
        assert await heard.get() == b"\x50\x02\0\7"


async def test_the_brokers_limits_are_learned_and_packet_ids_go_round_without_zero():
    async with scripted(packet(0x20, b"\1\0\x08\x21\0\x14\x27\0\0\x10\0")) as (link, _):
        await link.open()
        assert (link.window, link.max_packet_bytes) == (20, 4096)
        assert [link.publish("t", b"", False, None) for _ in range(65_536)] == [*range(1, 65_536), 1]
