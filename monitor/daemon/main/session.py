"""Keeps the pipeline connected to the broker: the persistent session, its subscriptions, and reconnecting."""

import asyncio
import math
import random

from arcwatch.monitor.connection import Broker, Channel
from arcwatch.monitor.daemon.ipc.messages import ENCODERS, HandoverMarker
from arcwatch.monitor.daemon.main.inbox import marker_payload
from arcwatch.monitor.daemon.main.lease import Lease
from arcwatch.monitor.daemon.main.pipeline import Pipeline
from arcwatch.monitor.daemon.main.presence import DaemonPresence, default_client_id
from arcwatch.monitor.daemon.main.publisher import OutgoingMessage
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.monitor.daemon.observability.logs import log
from arcwatch.monitor.daemon.settings import DaemonSettings
from arcwatch.monitor.mqtt.link import Link, LinkError, TakenOver
from arcwatch.monitor.mqtt.packets import NEVER_EXPIRES
from arcwatch.monitor.mqtt.versions import open_link
from arcwatch.monitor.store.records import MAIN_SHARE
from arcwatch.protocol.errors import quote

_FIRST_DELAY_SECONDS = 0.1
_LONGEST_DELAY_SECONDS = 3
_STEADY_SECONDS = 2  # a connection that lasts so long resets the delay
_CONFIRMATION_SECONDS = 30
_ANNOUNCEMENT_SECONDS = 1  # for a daemon that has taken the session to say that it is online
_FILTERS_AT_ONCE = 100
_FILTER_BYTES = 12  # besides its text, with room for the head of a packet
_INCOMING: tuple[Channel, ...] = ("events", "questions")


class BrokerSession:
    def __init__(
        self,
        settings: DaemonSettings,
        broker: Broker,
        pipeline: Pipeline,
        lease: Lease,
        status: RuntimeStatus,
        http_url: str,
    ) -> None:
        self._broker = broker
        self._topics = broker.topics
        self._pipeline = pipeline
        self._lease = lease
        self._status = status
        self._max_bytes = settings.max_message_bytes
        self._takes_all = settings.share == MAIN_SHARE
        self._client_id = settings.client_id or default_client_id(
            lease.store_id, settings.share, broker.topics.prefix
        )
        self._presence = DaemonPresence(broker, settings.name, self._client_id, lease.store_place, http_url)
        encode, topic = ENCODERS[settings.encoding], self._presence.topic
        self._online = OutgoingMessage(topic, encode(self._presence.online), retain=True)
        self._offline = OutgoingMessage(topic, encode({"online": False}), retain=True)
        self._has_said_goodbye = False
        self._expects_session = lease.epoch > 1 and broker.named
        # A new store's own client id is nobody else's, until a copy is made of it.
        self._may_have_rival = broker.named and (lease.epoch > 1 or settings.client_id is not None)
        self._may_take_over = settings.take_over
        self._has_session = False  # as far as it knows

    async def run(self) -> None:
        loop, delay = asyncio.get_running_loop(), _FIRST_DELAY_SECONDS
        while True:
            await self._lease.confirm()  # connecting would take the session from a daemon that replaced us
            started = loop.time()
            try:
                await self._yield_to_rival()
                await self._run_connection()
            except LinkError as error:
                self._status.set_problem("broker", str(error))
                if isinstance(error, TakenOver):
                    self._note_takeover("another client has taken over the MQTT session")
                    await asyncio.sleep(_ANNOUNCEMENT_SECONDS)
            is_steady = loop.time() - started > _STEADY_SECONDS
            delay = _FIRST_DELAY_SECONDS if is_steady else min(1.5 * delay, _LONGEST_DELAY_SECONDS)
            await asyncio.sleep(delay * random.uniform(0.5, 1))

    async def _yield_to_rival(self) -> None:
        """Raises LinkError while a daemon with another store has the session."""
        rival = await self._presence.find_rival() if self._may_have_rival else None
        if rival is None:
            return
        if self._may_take_over:
            self._note_takeover("taking over the MQTT session of a daemon that is online", daemon=rival)
            return
        if self._has_session:  # MQTT 3.1.1 gives no reason for closing a connection
            self._note_takeover("another client has taken over the MQTT session", daemon=rival)
        raise LinkError(
            f"the daemon {quote(rival)} is online in this MQTT session with another store, such as the "
            "original of this copy: stop it, use another --prefix, or start with --take-over"
        )

    def _note_takeover(self, what: str, **details: str) -> None:
        self._has_session = False
        self._status.counters.count("broker_session_takeovers_total")
        log.error(what, client_id=self._client_id, **details)

    def say_goodbye(self) -> None:
        self._has_said_goodbye = True
        self._pipeline.outbox.publisher.queue(self._offline)
        self._pipeline.outbox.publisher.run()

    def _new_link(self, broker: Broker) -> Link:
        return Link(broker, self._client_id, will=(self._offline.topic, self._offline.payload))

    def _wired_link(self, broker: Broker) -> Link:
        link = self._new_link(broker)
        link.on_message, link.on_session = self._pipeline.inbox.receive, self._begin
        return link

    async def _run_connection(self) -> None:
        """Raises LinkError when the connection is over."""
        link, outbox = await open_link(self._broker, self._wired_link), self._pipeline.outbox
        subscribed: set[str] = set()
        announced: frozenset[HandoverMarker] = frozenset()
        try:
            if await link.subscribe([self._pipeline.clock_topic]):
                log.warning(
                    "the broker refused the topic that wall clocks need", topic=self._pipeline.clock_topic
                )
            while True:
                self._pipeline.reassigned.clear()
                owned, arriving = self._pipeline.assignment
                wanted = {"+"} if self._takes_all else {*owned, *(marker.network for marker in arriving)}
                await self._resubscribe(link, subscribed, wanted)
                subscribed = wanted
                for marker in sorted(arriving - announced):
                    outbox.publisher.queue(
                        OutgoingMessage(self._topics.of(marker.network, "events"), marker_payload(marker))
                    )
                announced = arriving
                if not self._status.is_connected:
                    self._go_online(link)
                outbox.publisher.run()
                await self._watch(link)
        finally:
            self._status.is_connected = False
            outbox.publisher.detach()
            await link.close(with_will=not self._has_said_goodbye or bool(outbox.publisher.bytes))

    async def _watch(self, link: Link) -> None:
        """Until the assignment changes. MQTT sends a message again only on a new connection."""
        publisher = self._pipeline.outbox.publisher
        while not self._pipeline.reassigned.is_set():
            oldest = publisher.oldest_unconfirmed
            try:
                async with asyncio.timeout(_CONFIRMATION_SECONDS):
                    await link.wait(self._pipeline.reassigned)
            except TimeoutError:
                # With deliveries waiting, the confirmation may only be behind them.
                if oldest and oldest is publisher.oldest_unconfirmed and not self._pipeline.inbox.deliveries:
                    raise LinkError("the broker has left a message unconfirmed") from None

    def _begin(self, is_resumed: bool) -> None:
        self._pipeline.inbox.begin_session(is_resumed)
        self._status.counters.count("broker_connections_total")
        if self._expects_session and not is_resumed:
            self._status.counters.count("broker_sessions_lost_total")
            log.error("the broker has lost the session: events that were waiting in it may be lost")
        self._expects_session = self._has_session = True
        self._may_have_rival, self._may_take_over = self._broker.named, False

    async def _resubscribe(self, link: Link, subscribed: set[str], wanted: set[str]) -> None:
        for filters in self._filters(subscribed - wanted, link):
            link.unsubscribe(filters)
        for filters in self._filters(wanted - subscribed, link):
            if refused := await link.subscribe(filters):
                raise LinkError(f"the broker refused the subscription to {refused[0]} at QoS 1")

    def _filters(self, networks: set[str], link: Link) -> list[list[str]]:
        """In lots that fit into a packet."""
        filters = [self._topics.of(name, channel) for name in sorted(networks) for channel in _INCOMING]
        longest = max((len(topic.encode()) for topic in filters), default=0) + _FILTER_BYTES
        size = max(1, min(_FILTERS_AT_ONCE, min(self._max_bytes, link.max_packet_bytes) // longest))
        return [filters[start : start + size] for start in range(0, len(filters), size)]

    def _go_online(self, link: Link) -> None:
        outbox = self._pipeline.outbox
        outbox.publisher.queue(self._offline if self._has_said_goodbye else self._online)
        outbox.publisher.attach(link)
        outbox.renew_statuses()
        self._status.is_connected = True
        self._status.clear_problem("broker")
        log.info("connected", broker=self._broker.url, mqtt=link.mqtt_version, client_id=self._client_id)
        seconds = link.session_expiry_seconds
        self._status.session_expiry_seconds = math.inf if seconds == NEVER_EXPIRES else seconds
        if seconds != NEVER_EXPIRES:
            log.warning("the broker limits the session: a longer absence loses events", seconds=seconds)
