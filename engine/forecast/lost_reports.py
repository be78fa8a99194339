"""A station that has taken on more than it holds has finished something whose end was not reported."""

from __future__ import annotations

from mypy_extensions import i64

from arcwatch.engine.forecast.model import UNKNOWN, Booking, Model, Station


def presume_ends(model: Model) -> None:
    for station in model.stations:
        if any(booking.operation.is_running() for booking in station.bookings):
            _sweep(station)


def _sweep(station: Station) -> None:
    first = min([b.operation.start.actual for b in station.bookings if b.operation.is_running()])
    begun = [
        booking
        for booking in station.bookings
        if (booking.operation.seen_to_start or booking.operation.seen_to_end)
        and (booking.operation.is_running() or booking.operation.end.actual > first)
    ]
    holding: list[Booking] = []
    used: i64 = 0
    for booking in sorted(begun, key=_start):
        holding.append(booking)
        used += booking.demand
        if used <= station.capacity:
            continue
        time = _start(booking)
        holding = [b for b in holding if b.operation.end.actual == UNKNOWN or b.operation.end.actual > time]
        used = sum([b.demand for b in holding])
        # A progress report since then shows that a task is still at work.
        silent = [b for b in holding if b.operation.is_running() and b.operation.counted_from() < time]
        for other in sorted(silent, key=_planned_end):
            if used > station.capacity:
                other.operation.end.actual = time
                used -= other.demand


def _start(booking: Booking) -> int:
    """From when it surely held the station."""
    operation = booking.operation
    return operation.start.actual if operation.seen_to_start else operation.end.actual - 1


def _planned_end(booking: Booking) -> int:
    operation = booking.operation
    amount = max(1, round(float(operation.length) * operation.pace))
    if operation.hours is None or not operation.is_work:
        return operation.counted_from() + amount
    return operation.hours.finish(operation.counted_from(), amount)
