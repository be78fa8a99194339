"""A forecast's model in SimPy, for orders that are chains of steps on one resource each.

It is written as SimPy's manual would have it, with a process for each order and a `PriorityResource` for
each station. It is lent arcwatch's compiled calendars, and its model is read before the timing starts.
"""

import math
from collections.abc import Generator
from random import Random
from typing import Any

import simpy

from arcwatch.engine.forecast.model import DUE, UNKNOWN, Model, Operation, Station


class SimPyShop:
    def __init__(self, model: Model) -> None:
        self._model = model
        unfinished = {o.start: o for o in model.operations if o.end.actual == UNKNOWN}
        following = {o: unfinished[head] for o in unfinished.values() for head in o.end.heads}
        self._routes = [[o] for o in unfinished.values() if not o.start.tails]
        for route in self._routes:
            while route[-1] in following:
                route.append(following[route[-1]])
        self._routes.sort(key=lambda route: not route[0].is_running())
        self._last_families = {station: _last_family(station) for station in model.stations}

    def sample(self, random: Random) -> dict[str, int]:
        """When the last step of each order ends."""
        env = simpy.Environment(self._model.now)
        machines = {
            station: simpy.PriorityResource(env, station.capacity) for station in self._model.stations
        }
        families, ends = dict(self._last_families), {}

        def order(route: list[Operation]) -> Generator[simpy.Event, Any, None]:
            ready = route[0].ready
            if ready > env.now:
                yield env.timeout(ready - env.now)
            for step in route:
                [booking] = step.bookings
                station, hours, running = booking.station, step.hours, step.is_running()
                priority = -1 if running else step.start.due if station.rule == DUE else ready
                with machines[station].request(priority) as turn:
                    yield turn
                    start = step.start.actual if running else env.now
                    if station.setup and families[station] and not running:
                        start = hours.finish(start, station.setup(families[station], booking.family))
                    families[station] = booking.family
                    ready = hours.finish(start, _work(step, random))
                    for _ in range(100):  # a running step takes longer than it has so far
                        if ready > env.now:
                            break
                        ready = hours.finish(start, _work(step, random))
                    yield env.timeout(max(1, ready - env.now))
            ends[route[-1].name] = env.now

        for route in self._routes:
            env.process(order(route))
        env.run()
        return ends


def _work(step: Operation, random: Random) -> int:
    variance = math.log(1 + step.spread**2)
    return max(1, round(step.length * step.pace * random.lognormvariate(-variance / 2, variance**0.5)))


def _last_family(station: Station) -> str:
    last = max(station.bookings, key=lambda booking: booking.operation.end.actual)
    return "" if last.operation.end.actual == UNKNOWN else last.family
