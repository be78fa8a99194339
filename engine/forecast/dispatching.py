"""Learns by which rule each station picks from its queue."""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.forecast.model import AUTO, DUE, FIFO, HINT, UNKNOWN, Model, Operation, Station
from arcwatch.engine.ranges import INF

_FADING: Final = 0.98  # with each telling start, so that a change of rule shows within some dozens
_SHOP_WEIGHT: Final = 4.0  # the whole shop's habit counts as this many of a station's own starts
_MOST_STARTS: Final = 50  # looked at, for one station at one time


class Agreement:
    """For each station and rule, a fading count of the starts that the rule would have chosen too."""

    def __init__(self, rows: dict[str, list[float]]) -> None:
        self.rows = {name: list(row) for name, row in rows.items()}

    def count(self, model: Model, after: int, until: int) -> None:
        """Takes in the starts that were seen after the one time, up to the other."""
        for station in model.stations:
            operations = [booking.operation for booking in station.bookings]
            started = [o for o in operations if o.seen_to_start and after < o.start.actual <= until]
            if not started:
                continue
            started = sorted(started, key=_start)[-_MOST_STARTS:]
            queued = [
                o for o in operations if o.ready != UNKNOWN and _waits_after(o, started[0].start.actual)
            ]
            for chosen in started:
                if chosen.ready != UNKNOWN:
                    self._judge(station, chosen, queued)

    def _judge(self, station: Station, chosen: Operation, queued: list[Operation]) -> None:
        time = chosen.start.actual
        due = fifo = True
        hint = chosen.hint != INF
        rivals = False
        for other in queued:
            if other.ready <= time and _waits_after(other, time):
                rivals = True
                due = due and chosen.start.due <= other.start.due
                fifo = fifo and chosen.ready <= other.ready
                hint = hint and chosen.hint <= other.hint
        if rivals:
            row = self.rows.setdefault(station.name, [0.0, 0.0, 0.0])
            for rule, agrees in ((DUE, due), (FIFO, fifo), (HINT, hint)):
                row[rule] = _FADING * row[rule] + (1.0 if agrees else 0.0)

    def decide(self, stations: list[Station]) -> None:
        """Gives a rule to those that have `AUTO`. Among equals hints win, and then due dates."""
        shop = [0.0, 0.0, 0.0]
        for name in sorted(self.rows):
            for rule in range(3):
                shop[rule] += self.rows[name][rule]
        weight = _SHOP_WEIGHT / max(_SHOP_WEIGHT, max(shop))
        for station in stations:
            if station.rule == AUTO:
                own = self.rows.get(station.name, [0.0, 0.0, 0.0])
                hinted = any(booking.operation.hint != INF for booking in station.bookings)
                rules = [HINT, DUE, FIFO] if hinted else [DUE, FIFO]
                scores = [own[rule] + weight * shop[rule] for rule in rules]
                station.rule = rules[scores.index(max(scores))]


def _start(operation: Operation) -> int:
    return operation.start.actual


def _waits_after(operation: Operation, time: i64) -> bool:
    return operation.start.actual == UNKNOWN or (operation.seen_to_start and operation.start.actual > time)
