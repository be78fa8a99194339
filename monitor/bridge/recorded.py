"""Runs a translator on a recording, and prints its events."""

import re
from binascii import a2b_base64, a2b_hex
from collections.abc import Callable, Iterator
from hashlib import blake2s
from typing import NamedTuple

import click

from arcwatch.monitor.sources import Source
from arcwatch.monitor.terminal.style import Failure
from arcwatch.protocol.bridge.translator import Event, Translator
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.mapping.patterns import SPARKPLUG
from arcwatch.protocol.recordings.reader import read_messages
from arcwatch.protocol.recordings.record import Unreadable

_HEX = re.compile(rb"(?:[0-9a-fA-F]{2})++")
_BASE64 = re.compile(rb"(?:[\w+/]{4})*+(?:[\w+/]{2}==|[\w+/]{3}=)?".replace(rb"\w", b"A-Za-z0-9"))


class Recorded(NamedTuple):
    line: int
    topic: str
    payload: bytes
    arrived_ms: int | None


def messages_of(source: Source, is_wanted: Callable[[str], bool]) -> Iterator[Recorded]:
    notices = source.notices
    try:
        for record in read_messages(source.blocks(), notices):
            topic, payload = record.topic or "", record.payload
            if not topic or not isinstance(payload, bytes) or not is_wanted(topic):
                notices.skipped["on other topics" if topic else "with no topic"] += 1
                continue
            if record.arrived_ms is None:
                notices.once(record.line, "with no recorded time, the messages' own timestamps set the pace")
            is_binary = topic.startswith(f"{SPARKPLUG}/")
            yield Recorded(record.line, topic, _binary(payload) if is_binary else payload, record.arrived_ms)
    except Unreadable as error:
        raise Failure(f"cannot read {source.name}: {error}") from None
    notices.finish()


def translate(
    translator: Translator, messages: Iterator[Recorded], on_unreadable: Callable[[str], None]
) -> Iterator[Event]:
    """Nothing at all, unless some message can be read."""
    opening = [translator.begin()]
    for message in messages:
        try:
            yield from opening + translator.take(message.topic, message.payload, message.arrived_ms)
            opening = []
        except Rejection as rejection:
            on_unreadable(f"line {message.line}: skipped: {rejection}")
    yield from translator.finish()


def with_ids(events: Iterator[Event]) -> Iterator[Event]:
    """Each id is a hash of the events so far, so a recording that is sent twice takes effect once."""
    chain = blake2s(digest_size=12)
    for event in events:
        chain.update(encode_json(event))
        yield event | {"event_id": chain.hexdigest()}


def print_events(events: Iterator[Event], network: str) -> int:
    """Returns how many there were."""
    count = 0
    for event in events:
        click.echo(encode_json({"network": network, **event}))
        count += 1
    return count


def _binary(payload: bytes) -> bytes:
    """A recorder writes it as hexadecimal or base64. No protobuf payload begins with a letter or a digit."""
    if _HEX.fullmatch(payload):
        return a2b_hex(payload)
    return a2b_base64(payload) if _BASE64.fullmatch(payload) else payload
