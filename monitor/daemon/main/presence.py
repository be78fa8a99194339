"""The daemon's retained presence, and the look at it that keeps a copy of a store off the original's session.

A copy has the original's client id, so that a restored backup gets the events that waited for it. But while
the original runs, the two would take the session from each other, and each would get some of the events.
"""

import asyncio
import hashlib
from contextlib import suppress
from typing import Any

import msgspec

from arcwatch.monitor.connection import Broker
from arcwatch.monitor.mqtt.link import Link, LinkError, Unreachable
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.monitor.mqtt.versions import open_link
from arcwatch.protocol.codec import is_msgpack

_RETAINED_SECONDS = 0.5  # for a broker to hand over a retained message, if it has one
_LOOK_SECONDS = 15


def default_client_id(store_id: str, share: str, prefix: str) -> str:
    """A standby has the same store, and so the same session. Any broker takes 23 letters and digits."""
    return "arcwatch" + _digest(f"{store_id}/{share}/{prefix}")


class DaemonPresence:
    def __init__(self, broker: Broker, name: str, client_id: str, store_place: str, http_url: str) -> None:
        self.topic = broker.topics.daemon(name)
        self.online = {
            "online": True,
            "http": http_url,
            "session": _digest(client_id),
            "store": _digest(store_place),
        }
        self._broker = broker
        self._look_id = f"{client_id[:-1] if len(client_id) == 23 else client_id}_"

    async def find_rival(self) -> str | None:
        """Names the daemon that is online in this session with another store. Raises Unreachable."""
        for _ in range(2):
            try:
                async with asyncio.timeout(_LOOK_SECONDS):
                    daemons = await self._read_daemons()
            except Unreachable:
                raise
            except (LinkError, TimeoutError):
                continue  # the broker may not allow a second client id, which must not keep the daemon out
            rivals = (topic for topic, said in daemons.items() if self._is_rival(topic, said))
            return next((topic.rpartition("/")[2] for topic in rivals), None)
        return None

    def _is_rival(self, topic: str, said: dict[str, Any]) -> bool:
        if said.get("online") is not True:
            return False
        if "session" not in said:  # the first release does not say
            return topic == self.topic
        return bool(said["session"] == self.online["session"] and said.get("store") != self.online["store"])

    async def _read_daemons(self) -> dict[str, dict[str, Any]]:
        """Under a client id of its own. The session is not clean, as a broker may override that id."""
        daemons: dict[str, dict[str, Any]] = {}
        has_own = asyncio.Event()
        # RabbitMQ gives a wildcard no retained message. The exact topic is last, so that it ends the wait.
        filters = [self._broker.topics.daemon("+"), self.topic]

        def take(_: Link, message: Message) -> None:
            topic = message.topic.decode(errors="replace")
            if not (topic.startswith(self._broker.topics.daemon("")) and message.is_retained):
                return
            with suppress(ValueError, msgspec.DecodeError):
                codec = msgspec.msgpack if is_msgpack(message.payload) else msgspec.json
                daemons[topic] = codec.decode(message.payload, type=dict[str, Any])
            if topic == self.topic:
                has_own.set()

        def new_link(broker: Broker) -> Link:
            link = Link(broker, self._look_id, None)
            link.on_message = take
            return link

        link = await open_link(self._broker, new_link)
        try:
            for topic_filter in filters:
                await link.subscribe([topic_filter], qos=0)
            with suppress(TimeoutError):
                await asyncio.wait_for(link.wait(has_own), _RETAINED_SECONDS)
            link.unsubscribe(filters)
        finally:
            await link.close(with_will=False)
        return daemons


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:15]
