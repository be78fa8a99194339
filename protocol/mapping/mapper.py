"""Hands each message to the rules that match its topic."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from arcwatch.protocol.bridge.ticks import Ticks
from arcwatch.protocol.bridge.translator import Event, Translator
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.actions import Actions
from arcwatch.protocol.mapping.patterns import SPARKPLUG, without_overlap
from arcwatch.protocol.mapping.rules import Map, Moment, Rule
from arcwatch.protocol.mapping.tasks import stamp
from arcwatch.protocol.mapping.templates import Names
from arcwatch.protocol.mapping.values import read_payload

if TYPE_CHECKING:
    from arcwatch.protocol.sparkplug.host import Host, Update

Route = list[tuple[Rule, Names]]


class Mapper(Translator):
    """A live network follows the wall clock. For a recording, the events include the ticks.

    `trace` is told what each rule finds in each item of a message.
    """

    def __init__(self, rules: Map, live: bool) -> None:
        super().__init__({})
        self.trace: Callable[[str], None] | None = None
        self._map = rules
        self._live = live
        self._actions = Actions(rules, lambda kind, text: self.on_problem(kind, text))
        self._repeats = self._actions.repeats
        self._routes: dict[str, Route] = {}
        self._ticks = Ticks(rules.tick_ms)
        self._now_ms = 0
        patterns = [(rule, pattern) for rule in rules.rules for pattern in rule.patterns]
        self.filters = without_overlap([pattern.filter for _, pattern in patterns])
        users = [rule for rule, pattern in patterns if pattern.is_sparkplug]
        wanted = frozenset(field for rule in users for e in rule.expressions() for field in e.fields)
        self.tables = self._actions.tables
        self._host: Host | None = None
        if users:
            from arcwatch.protocol.sparkplug import host  # it needs protobuf, which is an extra

            self._host = host.Host(wanted, rules.reorder, rules.rebirth, self)
            self.tables = self.tables | self._host.tables

    def begin(self) -> Event:
        self._actions.begin()
        if self._host:
            self._host.begin()
        return {"op": "configure", **({"clock": "wall"} if self._live else {}), **self._map.network}

    def take(self, topic: str, payload: bytes, arrived_ms: int | None, retained: bool = False) -> list[Event]:
        if self._repeats.has_payload(topic, payload):
            return []
        if self._host and topic.startswith(f"{SPARKPLUG}/"):
            updates = self._host.take(topic, payload, arrived_ms or self._now_ms)
            events = self.pass_time(arrived_ms or max((update.time_ms or 0 for update in updates), default=0))
            return events + self._take_updates(updates)
        route = self._route(topic)
        if not route:
            self._tell_unmatched(topic, "no rule has this topic")
            return []
        document = read_payload(payload)
        events = self.pass_time(arrived_ms or self._actions.time_in(route, document))
        events += self._apply(topic, route, document, Moment(self._now_ms))
        if len(route) == 1 and self._live and not self.trace:  # in a recording, even a repeat moves the clock
            self._repeats.note_payload(topic, payload, route[0][0])
        return events

    def follows(self, topic: str) -> bool:
        return bool(self._route(topic) or (self._host and topic.startswith(f"{SPARKPLUG}/")))

    def poll(self, now_ms: int) -> list[Event]:
        self._now_ms = now_ms
        events = self._take_updates(self._host.poll(now_ms)) if self._host else []
        return events + self._actions.poll(now_ms)

    def finish(self) -> list[Event]:
        events = self._take_updates(self._host.poll(None)) if self._host else []
        return events + self._actions.finish(self._now_ms)

    def pass_time(self, now_ms: int) -> list[Event]:
        """What a recording has before a message of that time."""
        if self._live:
            self._now_ms = now_ms
            return []
        now_ms = max(now_ms, self._now_ms)
        events: list[Event] = []
        for tick_ms in self._ticks.until(now_ms) if now_ms else ():
            events += [*self.poll(tick_ms), {"op": "tick", "now": stamp(tick_ms, self._map.unit_ms)}]
        return events + self.poll(now_ms)

    def _route(self, topic: str) -> Route:
        route = self._routes.get(topic)
        if route is None:
            if len(self._routes) >= REMEMBERED_BY_A_MAP:
                self._routes.clear()
            levels, route = topic.split("/"), []
            for rule in self._map.rules:
                matches = (names for pattern in rule.patterns if (names := pattern.match(levels)) is not None)
                route += [(rule, names) for names in list(matches)[:1]]
            self._routes[topic] = route
        return route

    def _take_updates(self, updates: "list[Update]") -> list[Event]:
        events = []
        for update in updates:
            moment = Moment(self._now_ms, update.time_ms, update.is_death, not update.is_birth)
            route = self._route(update.topic)
            if route or update.topic.count("/") > 3:  # a node's own messages are needed for their seq
                events += self._apply(update.topic, route, update.metrics, moment)
        return events

    def _apply(self, topic: str, route: Route, document: Any, moment: Moment) -> list[Event]:
        """An item that cannot be read has no effect, and holds up no other."""
        events: list[Event] = []
        is_used = False
        for rule, names in route:
            try:
                scopes = rule.scopes(document, names)
            except Rejection as rejection:
                scopes, is_used = [], True
                self.on_problem("unreadable", f"{rule.label} on {quote(topic)}: {rejection}")
            is_used = is_used or (not scopes and rule.when is None)  # an empty list is an answer too
            for scope in scopes:
                try:
                    if self.trace:
                        self.trace(self._actions.describe(rule, scope))
                    made = self._actions.apply(rule, scope, moment)
                except Rejection as rejection:
                    made = []
                    self.on_problem("unreadable", f"{rule.label} on {quote(topic)}: {rejection}")
                if made is not None:
                    events += made
                    is_used = True
        if not is_used and not moment.is_death:
            self._tell_unmatched(topic, "no rule found a value in it" if route else "no rule has this topic")
        return events

    def _tell_unmatched(self, topic: str, cause: str) -> None:
        self.on_problem("unmatched", f"{quote(topic)} matched nothing: {cause}")
