"""One vehicle: which of the orders sent to it are new, which one it is on, and when each is over."""

from collections import deque

from arcwatch.protocol.vda5050.messages import Order, State
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import Event, word
from arcwatch.protocol.vda5050.trip import Trip

Batches = list[list[Event]]
Header = tuple[int | None, int | None]  # headerId, and the sender's timestamp

_ORDERS_REMEMBERED = 100
_LONGEST_DELAY_MS = 600_000
_MOST_STATES_AT_ONCE = 10


class Vehicle:
    """It has at most two trips: the one that it reports, and the last one that was sent to it since."""

    def __init__(self, name: str, settings: Settings) -> None:
        self.name = name
        self.trips: dict[str, Trip] = {}
        self.cancels = frozenset[str]()  # ids of the last cancelOrder, whose state may lack its type
        self._settings = settings
        self._state: State | None = None
        self._header: Header = (None, None)
        self._seen: deque[int] = deque(maxlen=_ORDERS_REMEMBERED)
        self._repeated: Order | None = None  # a vehicle normally ignores it, so it waits for proof

    def take_order(self, order: Order, header: Header, now_ms: int) -> Batches:
        fingerprint = hash((order, header))
        is_repeat = fingerprint in self._seen
        self._seen.append(fingerprint)
        if trip := self.trips.get(order.id):
            if order.update <= trip.update:
                return []
            if (events := trip.extend(order)) is not None:
                return [events]
        elif is_repeat or self._is_behind_it(order):
            self._repeated = order
            return []
        replaced = [key for key, trip in self.trips.items() if key == order.id or not trip.accepted]
        return [*self._drop(replaced), *self._begin(order, now_ms)]

    def take_state(self, state: State, header: Header, now_ms: int) -> Batches:
        if self._is_overtaken(header):
            return []
        before, self._state, self._header = self._state, state, header
        batches = self._begin_repeated(state, before, now_ms)
        # Until the vehicle takes up an order whose id it has had before, it goes on reporting the old one.
        is_news = state.is_busy() or before is None or _progress(state) != _progress(before)
        for key, trip in list(self.trips.items()):
            if key != state.order:
                if trip.accepted or key in state.blamed_orders:
                    batches += self._drop([key])
            elif state.update >= trip.first_update and (trip.accepted or is_news):
                batches += self._follow(trip, state, before, now_ms)
        return batches

    def _begin_repeated(self, state: State, before: State | None, now_ms: int) -> Batches:
        """An order that was sent again counts once the vehicle, idle until then, sets out on it."""
        order = self._repeated
        if order is None or order.id in self.trips or (order.id, order.update) != (state.order, state.update):
            return []
        was_idle = before is None or before.order != state.order or not before.is_busy()
        return self._begin(order, now_ms) if was_idle and state.is_busy() else []

    def _follow(self, trip: Trip, state: State, before: State | None, now_ms: int) -> Batches:
        trip.accepted = True
        if self._is_cancelled(state, before) or trip.is_abandoned(state):
            return self._drop([state.order])
        events = trip.follow(state, now_ms)
        return [events, *self._drop([state.order])] if trip.is_done() else [events]

    def _begin(self, order: Order, now_ms: int) -> Batches:
        self._repeated = None
        if len(order.nodes) == 1 and not order.nodes[0].actions:
            return []
        trip = self.trips[order.id] = Trip(f"{self.name}/{word(order.id)}", order, self._settings, now_ms)
        return [trip.begin()]

    def _drop(self, keys: list[str]) -> Batches:
        return [self.trips.pop(key).remove() for key in keys]

    def _is_behind_it(self, order: Order) -> bool:
        state = self._state
        if state is None or state.is_busy():
            return False
        return state.order == order.id and state.update >= order.update

    def _is_overtaken(self, header: Header) -> bool:
        """Whether a later state came first. A lower count alone may be a vehicle that has restarted."""
        (number, stamp), (last_number, last_stamp) = header, self._header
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
