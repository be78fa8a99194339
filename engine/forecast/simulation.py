"""One future of the open work, by discrete-event simulation.

An instant's time is known once every lag that leads to it has been passed on. An operation whose start is
known that far joins the queue of its first station. After all events of one moment, each station that they
touched takes from its queue while it has room. An operation that needs several stations waits in the queue
of one that is full, and takes them all at once.
"""

from __future__ import annotations

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from arcwatch.engine.forecast.draws import Draws
from arcwatch.engine.forecast.future import Future
from arcwatch.engine.forecast.layout import OVERLAPPED, RUNNING, WINDOWED, WORK, Layout
from arcwatch.engine.forecast.model import UNKNOWN
from arcwatch.engine.heap import Heap
from arcwatch.engine.ranges import INF, first_reaching

# Kinds of event. The first two are of an operation, the last of a station.
_ENDS: Final = 0
_QUEUES: Final = 1
_OPENS: Final = 2

# On average for an operation. Beyond, the head of a queue is waited for, so a sample's work stays linear.
_MOST_DEFERRALS: Final = 8
_MOST_FITTINGS: Final = 100  # rounds of looking for a time that suits all of an operation's calendars


class Simulation:
    def __init__(self, layout: Layout, seed: int) -> None:
        stations = len(layout.stations)
        self.layout = layout
        self.shifts = layout.shifts
        self.draws = Draws(layout.operations, seed)
        self.steps: i64 = 0  # operations begun or deferred, in all samples
        self.events = Heap()
        self.queues = [Heap() for _ in range(stations)]  # of operations
        self.known = vec[i64]([0] * len(layout.release))  # a stack of nodes that wait for nothing more
        self.known_count: i64 = 0
        self.touched = vec[i64]([0] * stations)  # a stack of stations that may be able to take work
        self.touched_count: i64 = 0
        self.is_touched = vec[i64]([0] * stations)
        self._reset(0)

    def _reset(self, sample: i64) -> None:
        layout = self.layout
        self.sample = sample
        self.clock: i64 = 0
        self.deferrals_left: i64 = _MOST_DEFERRALS * len(layout.traits)
        self.future = Future(layout)
        self.tails = layout.tails[:]
        self.room = layout.capacity[:]
        self.family = layout.family[:]
        self.busy_until = layout.idle_since[:]
        self.opens = vec[i64]([UNKNOWN] * len(layout.stations))  # the time of its last `_OPENS`

    def run(self, sample: i64) -> Future:
        self._reset(sample)
        layout, events = self.layout, self.events
        roots = len(layout.roots)
        root: i64 = 0
        while events.size or root < roots:
            self.clock = events.key() if events.size else INF
            if root < roots:
                self.clock = min(self.clock, layout.arrivals[root])
            while root < roots and layout.arrivals[root] <= self.clock:
                self._arrive(layout.roots[root])
                root += 1
            while events.size and events.key() <= self.clock:
                event = events.pop()
                self._handle(event & 3, event >> 2)
            self._follow_lags()
            while self.touched_count:
                self.touched_count -= 1
                station = self.touched[self.touched_count]
                self.is_touched[station] = 0
                self._dispatch(station)
                self._follow_lags()
        return self.future

    def _handle(self, kind: i64, subject: i64) -> None:
        layout = self.layout
        if kind == _ENDS:
            for booking in range(layout.first_booking[subject], layout.first_booking[subject + 1]):
                self.room[layout.station[booking]] += layout.demand[booking]
                self._touch(layout.station[booking])
            if not layout.traits[subject] & OVERLAPPED:
                self._count_off(2 * subject + 1)
        elif kind == _QUEUES:
            self._queue(subject, layout.first_booking[subject])
        else:
            self._touch(subject)

    def _touch(self, station: i64) -> None:
        if not self.is_touched[station]:
            self.is_touched[station] = 1
            self.touched[self.touched_count] = station
            self.touched_count += 1

    def _count_off(self, node: i64) -> None:
        self.tails[node] -= 1
        if not self.tails[node]:
            self.known[self.known_count] = node
            self.known_count += 1

    def _follow_lags(self) -> None:
        while self.known_count:
            self.known_count -= 1
            node = self.known[self.known_count]
            if not node & 1:
                self._arrive(node >> 1)
                continue
            if self.layout.traits[node >> 1] & WINDOWED:
                self.future.time[node] = self._in_window(node, self.future.time[node])
            self._pass_on(node)

    def _pass_on(self, node: i64) -> None:
        layout, future = self.layout, self.future
        time = future.time[node]
        for k in range(layout.first_lag[node], layout.first_lag[node + 1]):
            head = layout.head[k]
            least: i64 = INF if time == INF else min(time + layout.lag[k], INF)
            if least > future.time[head]:
                future.time[head] = least
                future.cause[head] = node
            self._count_off(head)

    def _arrive(self, operation: i64) -> None:
        layout = self.layout
        ready = self.future.time[2 * operation]
        self.future.ready[operation] = ready
        booking = layout.first_booking[operation]
        time = max(ready, layout.present[operation])
        if layout.traits[operation] & RUNNING:
            self._begin(operation, ready, layout.operations[operation].counted_from())
        elif booking == layout.first_booking[operation + 1]:
            time = self._first_start(operation, time)
            self._begin(operation, time, time)
        elif time > self.clock:
            self.events.push(time, 0, 4 * operation + _QUEUES)
        else:
            self._queue(operation, booking)

    def _queue(self, operation: i64, booking: i64) -> None:
        station = self.layout.station[booking]
        self.future.queued_at[operation] = station
        self.queues[station].push(self.layout.priority[booking], self.future.ready[operation], operation)
        self._touch(station)

    def _dispatch(self, station: i64) -> None:
        layout = self.layout
        queue = self.queues[station]
        while queue.size and self.room[station] > 0:
            opens = self.shifts.next_open(layout.station_hours[station], self.clock)
            if opens > self.clock:
                self._wake(station, opens)
                return
            operation = queue.top()
            full = self._full_booking(operation)
            if full != UNKNOWN and layout.station[full] == station:
                return
            if full != UNKNOWN and self.deferrals_left <= 0:
                self._wake(station, self.busy_until[layout.station[full]])
                return
            queue.pop()
            if full != UNKNOWN:
                self._defer()
                self._queue(operation, full)
                continue
            start = self._first_start(operation, self.clock)
            if start > self.clock and (self.deferrals_left > 0 or start == INF):
                self._defer()
                self.events.push(start, 0, 4 * operation + _QUEUES)
                continue
            set_up = self._set_up(operation)
            if set_up > start:
                start = self._first_start(operation, set_up)
            self._begin(operation, start, start)

    def _defer(self) -> None:
        self.deferrals_left -= 1
        self.steps += 1

    def _wake(self, station: i64, time: i64) -> None:
        if self.opens[station] != time or time <= self.clock:
            self.opens[station] = time
            self.events.push(time, 0, 4 * station + _OPENS)

    def _full_booking(self, operation: i64) -> i64:
        layout = self.layout
        for booking in range(layout.first_booking[operation], layout.first_booking[operation + 1]):
            if self.room[layout.station[booking]] < layout.demand[booking]:
                return booking
        return UNKNOWN

    def _first_start(self, operation: i64, time: i64) -> i64:
        """Work starts in working time. Anything else must also end before its stations close."""
        layout = self.layout
        traits = layout.traits[operation]
        length: i64 = 1 if traits & WORK else layout.length[operation]
        for _ in range(_MOST_FITTINGS):
            asked = time
            time = self.shifts.next_open(layout.hours[operation], time)
            if traits & WINDOWED:
                time = self._in_window(2 * operation, time)
            for booking in range(layout.first_booking[operation], layout.first_booking[operation + 1]):
                time = self.shifts.first_fit(layout.station_hours[layout.station[booking]], time, length)
            if time == asked:
                return time
        return INF

    def _in_window(self, node: i64, time: i64) -> i64:
        """After the last window it is simply late."""
        windows = self.layout.windows[node]
        if windows is None:
            return time
        i = 2 * first_reaching(windows, time)
        return max(time, windows[i]) if i < len(windows) else time

    def _set_up(self, operation: i64) -> i64:
        """When its changeovers are over. One may have begun before the present, since none is reported."""
        layout, future = self.layout, self.future
        over: i64 = 0
        for booking in range(layout.first_booking[operation], layout.first_booking[operation + 1]):
            station, family = layout.station[booking], layout.booked_family[booking]
            if family and self.family[station]:
                setup = layout.changeovers[station].between(self.family[station], family)
                if setup:
                    begun = max(self.busy_until[station], future.ready[operation])
                    over = max(over, self.shifts.finish(layout.station_hours[station], begun, setup))
                    future.busy[station] += float(setup)
                    future.setup[operation] = max(future.setup[operation], setup)
        return over

    def _begin(self, operation: i64, start: i64, counted_from: i64) -> None:
        layout, future = self.layout, self.future
        self.steps += 1
        node = 2 * operation
        amount = self.draws.amount(operation, self.sample)
        end = self.shifts.finish(layout.hours[operation], counted_from, amount)
        future.time[node] = start
        if end >= future.time[node + 1]:
            future.time[node + 1] = end
            future.cause[node + 1] = node
        end = max(end, layout.release[node + 1])
        first, last = layout.first_booking[operation], layout.first_booking[operation + 1]
        for booking in range(first, last):
            station, demand = layout.station[booking], layout.demand[booking]
            self.room[station] -= demand
            self.busy_until[station] = max(self.busy_until[station], end)
            future.busy[station] += float(demand) * float(max(0, amount - self.draws.elapsed[operation]))
            if layout.booked_family[booking]:
                self.family[station] = layout.booked_family[booking]
        if first < last:
            self.events.push(max(end, self.clock), 0, 4 * operation + _ENDS)
        if first == last or layout.traits[operation] & OVERLAPPED:
            self._count_off(node + 1)
        self._pass_on(node)
