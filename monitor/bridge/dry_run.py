"""Prints what each rule makes of each message. It sends nothing, and stores nothing."""

import asyncio
import secrets
from collections.abc import Iterator

import click

from arcwatch.monitor.bridge.recorded import Recorded
from arcwatch.monitor.bridge.runner import POLL_SECONDS, now_ms
from arcwatch.monitor.bridge.subscription import Subscription
from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.link import Link
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.monitor.terminal.style import Failure, paint, warn
from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.mapping.mapper import Mapper


class DryRun:
    def __init__(self, mapper: Mapper) -> None:
        self._mapper = mapper
        mapper.trace = lambda text: click.echo(f"  {paint(text)}")
        mapper.on_problem = lambda _, text: click.echo(f"  ! {paint(text, 'doubtful')}")
        mapper.begin()

    def read(self, messages: Iterator[Recorded]) -> None:
        for message in messages:
            if message.arrived_ms:
                self._show_later(self._mapper.pass_time(message.arrived_ms))
            self._show(f"line {message.line}: ", message.topic, message.payload, message.arrived_ms)
        self._show_later(self._mapper.finish())

    def listen(self, broker: Broker) -> None:
        try:
            asyncio.run(self._listen(broker))
        except BrokenPipeError:
            raise
        except ConnectionError as error:
            raise Failure(str(error)) from None
        except KeyboardInterrupt:
            pass

    async def _listen(self, broker: Broker) -> None:
        inbox: list[Message] = []

        def take(link: Link, message: Message) -> None:
            inbox.append(message)
            if message.qos:
                link.acknowledge(message.packet_id, message.qos)

        filters = self._mapper.filters
        # Never a running bridge's id, whose session this would end.
        client_id = f"{broker.client_id}-3" if broker.client_id else f"arcdryrun{secrets.token_hex(7)}"
        subscription = Subscription(broker, client_id, False, filters)
        subscription.on_message = take
        subscription.on_change = lambda: warn(subscription.trouble or f"following {', '.join(filters)}")
        listening = asyncio.create_task(subscription.run())
        while not (await asyncio.wait([listening], timeout=POLL_SECONDS))[0]:
            for message in inbox:
                mark = "retained: " if message.is_retained else ""
                self._show(mark, message.topic.decode(errors="replace"), message.payload, now_ms())
            inbox.clear()
            self._show_later(self._mapper.poll(now_ms()))
        listening.result()

    def _show(self, mark: str, topic: str, payload: bytes, arrived_ms: int | None) -> None:
        click.echo(mark + paint(topic, "strong"))
        try:
            self._show_events(self._mapper.take(topic, payload, arrived_ms))
        except Rejection as rejection:
            self._mapper.on_problem("unreadable", str(rejection))

    def _show_later(self, events: list[Event]) -> None:
        if any(event["op"] != "tick" for event in events):
            click.echo("as time passes")
        self._show_events(events)

    def _show_events(self, events: list[Event]) -> None:
        for event in events:
            for member in event.get("events", [event]):
                if member["op"] != "tick":
                    click.echo(f"  -> {paint(encode_json(member).decode(), 'good')}")
        for topic, _ in self._mapper.requests:
            click.echo(f"  would ask for a rebirth on {paint(topic)}")
        self._mapper.requests.clear()
