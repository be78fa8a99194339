"""One vehicle: which of the orders sent to it are new, which one it is on, and when each is over."""

from copy import deepcopy
from zlib import crc32

import msgspec

from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.vda5050.condition import Condition
from arcwatch.protocol.vda5050.messages import Error, Order, State
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.trip import Trip

Batches = list[list[Event]]
Header = tuple[int | None, int | None]  # headerId, and the sender's timestamp

_ORDERS_REMEMBERED = 100
_UPDATES_REMEMBERED = 4
_LONGEST_DELAY_MS = 600_000
_MOST_STATES_AT_ONCE = 10
_LONGEST_ANSWER_MS = 30_000  # the standard's longest time between states


class Offer(msgspec.Struct):
    """The last order or update that was sent, until the vehicle reports it. It is in the plan meanwhile."""

    order: Order
    sent_ms: int
    standing: list[Error]  # those that were there before it, and so are no answer to it
    fallbacks: list[Trip]  # the order as it was before each update that is not yet reported
    is_refused: bool = False

    def meets_refusal(self, state: State, now_ms: int) -> bool:
        self.standing = [error for error in self.standing if error in state.errors]
        excused = self.standing if now_ms - self.sent_ms < _LONGEST_ANSWER_MS else []
        return any(error.could_refuse(self.order) and error not in excused for error in state.errors)


class Finished(msgspec.Struct):
    """The last order that was driven to its end. An update may yet extend it."""

    order: str
    update: int
    node: str
    ordered_ms: int


class Vehicle(msgspec.Struct, omit_defaults=True):
    """It has at most two trips: the one that it reports, and the last one that was sent to it since."""

    name: str
    trips: dict[str, Trip] = {}
    cancels: frozenset[str] = frozenset()  # ids of the last cancelOrder, whose state may lack its type
    state: State | None = None
    header: Header = (None, None)
    seen: list[int] = []  # checksums of order messages
    repeated: Order | None = None  # a vehicle normally ignores it, so it waits for proof
    offer: Offer | None = None
    finished: Finished | None = None
    condition: Condition = msgspec.field(default_factory=Condition)

    def restate(self) -> list[Event]:
        """All that it has in the network."""
        return [
            *(e for trip in self.trips.values() for e in trip.declare()),
            *self.condition.declare(self.name),
        ]

    def take_order(self, order: Order, header: Header, settings: Settings, now_ms: int) -> Batches:
        checksum = crc32(msgspec.json.encode((order, header)))
        is_repeat = checksum in self.seen
        self.seen = [*self.seen[1 - _ORDERS_REMEMBERED :], checksum]
        trip = self.trips.get(order.id)
        if trip and order.update <= trip.update and not trip.has_ended():
            return []
        is_update = trip is not None and order.update > trip.update
        if not is_update and (is_repeat or self._is_behind_it(order)):
            self.repeated = order
            return []
        fallbacks = self.offer.fallbacks if self.offer and self.offer.order.id == order.id else []
        fallbacks = [*fallbacks[1 - _UPDATES_REMEMBERED :], deepcopy(trip)] if trip and is_update else []
        self.offer = Offer(order, now_ms, list(self.state.errors) if self.state else [], fallbacks)
        return self._plan(order, settings, now_ms, now_ms) + self._show_condition(settings, now_ms)

    def take_state(self, state: State, header: Header, settings: Settings, now_ms: int) -> Batches:
        if self._is_overtaken(header):
            return []
        before, self.state, self.header = self.state, state, header
        batches = self._answer_offer(state, settings, now_ms)
        batches += self._begin_repeated(state, before, settings, now_ms)
        # Until the vehicle takes up an order whose id it has had before, it goes on reporting the old one.
        is_news = state.is_busy() or before is None or _progress(state) != _progress(before)
        for key, trip in list(self.trips.items()):
            if key != state.order:
                if trip.accepted:
                    batches += self._drop([key])
            elif state.update >= trip.first_update and (trip.accepted or is_news):
                batches += self._follow(trip, state, before, now_ms)
        return batches + self._show_condition(settings, now_ms)

    def _plan(self, order: Order, settings: Settings, sent_ms: int, now_ms: int) -> Batches:
        trip, last = self.trips.get(order.id), self.finished
        ordered_ms = sent_ms
        if trip and order.update > trip.update:
            if (events := trip.extend(order, settings)) is not None:
                return [events]
            ordered_ms = trip.ordered_ms
        elif last and (last.order, last.node) == (order.id, order.nodes[0].id) and order.update > last.update:
            ordered_ms = last.ordered_ms
        batches = self._drop(
            [key for key, other in self.trips.items() if key == order.id or not other.accepted]
        )
        self.repeated = None
        if len(order.nodes) > 1 or order.nodes[0].actions:
            trip = self.trips[order.id] = Trip.of(self.name, order, settings, ordered_ms, now_ms)
            batches.append(trip.declare())
        return batches

    def _answer_offer(self, state: State, settings: Settings, now_ms: int) -> Batches:
        """Takes a refused order or update out of the plan, and puts it back if it is accepted after all."""
        offer = self.offer
        if offer is None:
            return []
        order, is_on_it = offer.order, state.order == offer.order.id
        if is_on_it and state.update >= order.update:
            self.offer = None
            return self._plan(order, settings, offer.sent_ms, now_ms) if offer.is_refused else []
        for fallback in offer.fallbacks if is_on_it else []:
            fallback.accepted = True
            fallback.follow(state, now_ms)
        if offer.is_refused or not offer.meets_refusal(state, now_ms):
            return []
        offer.is_refused = True
        events = self.trips.pop(order.id).remove() if order.id in self.trips else []
        earlier = [trip for trip in offer.fallbacks if is_on_it and trip.update <= state.update]
        offer.fallbacks = []
        if earlier:
            self.trips[order.id] = earlier[-1]
            events += earlier[-1].declare()
        return [events]

    def _begin_repeated(self, state: State, before: State | None, settings: Settings, now_ms: int) -> Batches:
        """An order that was sent again counts once the vehicle, idle until then, sets out on it."""
        order = self.repeated
        if order is None or (order.id, order.update) != (state.order, state.update):
            return []
        if order.id in self.trips and not self.trips[order.id].has_ended():
            return []
        was_idle = before is None or before.order != state.order or not before.is_busy()
        return self._plan(order, settings, now_ms, now_ms) if was_idle and state.is_busy() else []

    def _follow(self, trip: Trip, state: State, before: State | None, now_ms: int) -> Batches:
        trip.accepted = True
        if self._is_cancelled(state, before) or trip.is_abandoned(state):
            self.finished = None
            if self.offer and self.offer.order.id == state.order:
                self.offer = None
            return self._drop([state.order])
        events = trip.follow(state, now_ms)
        if not trip.has_ended() or trip.failures():
            return [events]
        self.finished = Finished(state.order, trip.update, trip.visits[-1].node.id, trip.ordered_ms)
        return [events, *self._drop([state.order])]

    def _drop(self, keys: list[str]) -> Batches:
        return [self.trips.pop(key).remove() for key in keys]

    def _show_condition(self, settings: Settings, now_ms: int) -> Batches:
        if self.state is None:
            return []
        return [self.condition.follow(self.name, self.state, list(self.trips.values()), settings, now_ms)]

    def _is_behind_it(self, order: Order) -> bool:
        state = self.state
        if state is None or state.is_busy():
            return False
        return state.order == order.id and state.update >= order.update

    def _is_overtaken(self, header: Header) -> bool:
        """Whether a later state came first. A lower count alone may be a vehicle that has restarted."""
        (number, stamp), (last_number, last_stamp) = header, self.header
        if number is None or last_number is None or number >= last_number:
            return False
        if stamp is None or last_stamp is None:
            return False
        if stamp == last_stamp:
            return last_number - number <= _MOST_STATES_AT_ONCE
        return 0 < last_stamp - stamp <= _LONGEST_DELAY_MS

    def _is_cancelled(self, state: State, before: State | None) -> bool:
        """Only a change counts, since a vehicle may keep listing the cancellation of an earlier order."""
        earlier = before.statuses if before else state.statuses
        return any(
            state.statuses.get(action) in ("RUNNING", "FINISHED")
            and earlier.get(action) not in ("RUNNING", "FINISHED")
            for action in state.cancels | self.cancels
        )


def _progress(state: State) -> tuple[object, ...]:
    return state.order, state.update, state.last_node, state.statuses
