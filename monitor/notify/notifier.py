"""The running notifier: a task for each network and each receiver, and one that watches the daemon."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from typing import Any

from arcwatch.monitor.client.mqtt import Mqtt
from arcwatch.monitor.client.session import Session
from arcwatch.monitor.connection import Broker, check_network
from arcwatch.monitor.notify import wording
from arcwatch.monitor.notify.cases import Case, Cases, Message
from arcwatch.monitor.notify.findings import Change, Finding, Findings
from arcwatch.monitor.notify.follower import Follower
from arcwatch.monitor.notify.receivers import Receiver, Undelivered, receiver_for
from arcwatch.monitor.notify.settings import Settings, matches
from arcwatch.monitor.notify.state import StateFile, Told
from arcwatch.monitor.terminal.style import warn

_TURN_SECONDS = 0.1
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.5, 60.0
_RENEW_SECONDS = 60
_SAVE_SECONDS = 1
_LOOK_SECONDS = 5  # for a daemon whose presence the broker does not hand over
_RETAINED_SECONDS = 0.5  # for the broker to hand over the networks' and daemons' last words


class Notifier:
    """Raises ValueError if a receiver cannot work."""

    def __init__(self, settings: Settings, file: StateFile) -> None:
        self._file = file
        self._given_page = settings.page
        self._daemons: dict[str, dict[str, Any]] = {}  # the last word of each
        self._networks = file.state.networks
        self._followers: dict[str, Follower] = {}
        self._receivers: list[tuple[Receiver, Cases]] = []
        for route in settings.routes:
            is_new = route.name not in file.state.receivers
            told = file.state.receivers.get(route.name, Told())
            cases = Cases(
                route, [c for c in told.cases if not c.network or matches(route.networks, c.network)]
            )
            self._receivers.append((receiver_for(route, told.memory), cases))
            for network, findings in self._networks.items():
                if is_new and findings is not None:
                    changes = [Change(one) for one in findings.open.values() if not one.settled]
                    cases.take(network, findings.seq, changes, findings.acknowledged, time.time())
        self._absence: str | None = ""  # not known yet
        self._can_save = True

    async def run(self, broker: Broker, http: str | None, token: str | None) -> None:
        """Until it is cancelled. Raises ConnectionError if the broker refuses a subscription."""
        if http and self._given_page is None:
            self._given_page = http if "://" in http else f"http://{http}"
        session = Session(broker, http, token)
        self._daemons = session.link.daemons
        try:
            async with asyncio.TaskGroup() as tasks:
                for receiver, cases in self._receivers:
                    tasks.create_task(self._deliver(receiver, cases))
                tasks.create_task(self._listen(broker, session, tasks))
                while True:
                    await asyncio.sleep(_SAVE_SECONDS)
                    self._save()
        except* ConnectionError as errors:
            raise errors.exceptions[0] from None
        finally:
            self._save()

    async def _listen(self, broker: Broker, session: Session, tasks: asyncio.TaskGroup) -> None:
        def discover(topic: str, payload: bytes, _retained: bool) -> None:
            network, _ = broker.topics.parse(topic) or ("", "")
            if network and payload and network not in self._followers:
                self._follow(session, network, tasks)

        statuses = Mqtt(broker, discover)
        async with AsyncExitStack() as stack:
            await self._connect(stack, session, statuses)
            for network in list(self._networks):
                self._follow(session, network, tasks)
            for network in ("+", *self._named_networks()):  # RabbitMQ gives a wildcard no retained message
                await statuses.subscribe(broker.topics.of(network, "status"))
            await asyncio.sleep(_RETAINED_SECONDS)
            self._file.state.has_begun = True
            self._save()
            warn(f"notifying of what happens at {broker.url}")
            await self._watch_daemons(session)

    def _named_networks(self) -> Iterator[str]:
        for name in sorted({name for _, cases in self._receivers for name in cases.route.networks}):
            with suppress(ValueError):
                if "*" not in name and "?" not in name:
                    check_network(name)
                    yield name

    async def _connect(self, stack: AsyncExitStack, session: Session, statuses: Mqtt) -> None:
        """A broker that is absent at the start is waited for, and reported like an absent daemon."""
        delay, said = _FIRST_RETRY_SECONDS, ""
        while True:
            try:
                await stack.enter_async_context(session)
                await statuses.open()
                stack.push_async_callback(statuses.close)
                return
            except ConnectionError as error:
                await stack.aclose()
                if said != str(error):
                    warn(f"{(said := str(error))}; trying again")
                self._note_absence("The notifier cannot connect to the broker.")
            await asyncio.sleep(delay)
            delay = min(2 * delay, 5)

    def _follow(self, session: Session, network: str, tasks: asyncio.TaskGroup) -> None:
        if not any(matches(cases.route.networks, network) for _, cases in self._receivers):
            self._networks[network] = None
            return
        findings = self._networks.setdefault(network, Findings() if self._file.state.has_begun else None)
        self._followers[network] = follower = Follower(session, network, findings, self._take)
        tasks.create_task(follower.run())

    def _take(self, network: str, findings: Findings, changes: list[Change], is_backlog: bool) -> None:
        self._networks[network] = findings
        for _, cases in self._receivers:
            cases.take(network, findings.seq, changes, findings.acknowledged, time.time(), is_backlog)

    async def _watch_daemons(self, session: Session) -> None:
        seen: set[str] = set()  # one that was gone before the start may have been retired
        link, has_looked = session.link, False
        while True:
            if link.is_connected and not has_looked:
                link.has_had_answer = False
                await session.finds_daemon(_LOOK_SECONDS)
            has_looked = link.is_connected
            online = {topic for topic, word in self._daemons.items() if word.get("online")}
            seen |= online
            gone = sorted(topic.rpartition("/")[2] for topic in seen - online)
            if not (link.is_connected and link.has_daemon):
                self._note_absence(f"No alerts or warnings can come: {session.silence()}.")
            else:
                self._note_absence(f"The daemon {' and '.join(gone)} is offline." if gone else None)
            await asyncio.sleep(_TURN_SECONDS)

    def _note_absence(self, cause: str | None) -> None:
        """None says that all is well."""
        if cause == self._absence:
            return
        finding = Finding("daemon", "daemon", "daemon", cause or self._absence or "It was not watching.")
        self._absence, now = cause, time.time()
        for _, cases in self._receivers:
            cases.take("", int(now), [Change(finding, None if cause else "returned")], {}, now)

    async def _deliver(self, receiver: Receiver, cases: Cases) -> None:
        name, delay, renewed, renewed_at = receiver.route.name, _FIRST_RETRY_SECONDS, None, 0.0
        while True:
            await asyncio.sleep(_TURN_SECONDS)
            try:
                while (message := cases.next_message(time.time(), self._behind())) is not None:
                    await receiver.send(message, self._page)
                    cases.told(message, time.time())
                    self._save()
                    warn(f"told {name}: {wording.title(message)}")
                told = [case for case in cases.by_key.values() if case.messages]
                mark = [(case.key, case.kinds, case.acknowledged is None) for case in told]
                if mark != renewed or time.monotonic() - renewed_at > _RENEW_SECONDS:
                    await receiver.renew(told, self._page)
                    renewed, renewed_at = mark, time.monotonic()
                delay = _FIRST_RETRY_SECONDS
            except Undelivered as error:
                warn(f"cannot tell {name}: {error}; trying again in {delay:g} s")
                await asyncio.sleep(delay)
                delay = min(2 * delay, _LAST_RETRY_SECONDS)

    @property
    def _page(self) -> str | None:
        return self._given_page or next(
            (word["http"] for word in self._daemons.values() if "http" in word), None
        )

    def _behind(self) -> list[str]:
        followers = self._followers
        return [name for name in self._networks if name not in followers or followers[name].is_behind]

    def _save(self) -> None:
        """A full disk stops no message: at worst some are sent again after a restart."""
        self._file.state.receivers = {
            receiver.route.name: Told(list(cases.by_key.values()), receiver.memory)
            for receiver, cases in self._receivers
        }
        try:
            self._file.save()
            self._can_save = True
        except OSError as error:
            if self._can_save:
                warn(f"cannot write {self._file.path}: {error.strerror}")
            self._can_save = False


async def send_trials(settings: Settings) -> bool:
    """Whether every receiver took one."""
    finding = Finding("trial", "trial", "trial", "Somebody ran `arcwatch notify --trial`. Nothing is wrong.")
    message = Message("trial", [Case("", int(time.time()), time.time(), finding, kinds=["trial"])])
    failures = 0
    for receiver in [receiver_for(route, {}) for route in settings.routes]:
        try:
            await receiver.send(message, settings.page)
            warn(f"told {receiver.route.name}")
        except Undelivered as error:
            warn(f"cannot tell {receiver.route.name}: {error}")
            failures += 1
    return not failures
