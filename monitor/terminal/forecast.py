"""The readable form of an answer about `forecast`: orders, resources, and what supposed events would do."""

from collections.abc import Iterator, Mapping
from typing import Any

from arcwatch.monitor.terminal.clock import Clock
from arcwatch.monitor.terminal.columns import columns
from arcwatch.monitor.terminal.style import counted, paint
from arcwatch.protocol.csv_forecast import by_risk, by_waiting
from arcwatch.protocol.times import UNIT_MS, is_clock_time

_Answer = Mapping[str, Any]

_MOST_NEXT = 4
_HOUR_MS = 3_600_000
_NOTABLE_RISK = 0.05  # a smaller change is no displacement


def forecast_lines(answer: _Answer, clock: Clock) -> Iterator[str]:
    clock = clock.beside(clock.time(answer["now"] or 0))
    if "promises" in answer:
        yield from _supposed(answer, clock)
        return
    due = [figures for _, figures in by_risk(answer)]
    futures = counted(answer["cost"]["samples"], "simulated future")
    yield paint(f"{counted(len(due), 'open due date')}, in {futures}", "strong")
    rows = [
        (one["name"], *(_time(one[key], clock) for key in ("due", "expected", "late")), f"{one['risk']:.0%}")
        for one in due
    ]
    yield from columns(("order", "due", "expected", "9 in 10 by", "risk"), rows)
    if messages := [paint(one["message"], "doubtful") for one in due if "message" in one]:
        yield from ["", *messages]
    yield from columns(
        ("resource", "load", "waiting", "pace", "spread", "dispatch", "next"),
        [_resource(name, figures, clock) for name, figures in by_waiting(answer)],
    )


def _time(time: int | None, clock: Clock) -> str:
    """A forecast is not good to the millisecond."""
    if time is None:
        return "never"
    return clock.time(time - time % 1000 if clock.unit == "ms" and is_clock_time(time, "ms") else time)


def _working_time(amount: int, clock: Clock) -> str:
    """In hours when it is long, since a day of work is not 24 of them."""
    hours = amount * UNIT_MS[clock.unit] // _HOUR_MS
    return f"{hours:,} h" if clock.is_real and hours >= 24 else clock.duration(amount)


def _resource(name: str, figures: _Answer, clock: Clock) -> tuple[str, ...]:
    queue = figures["next"]
    more = f" and {len(queue) - _MOST_NEXT:,} more" if len(queue) > _MOST_NEXT else ""
    learned = (f"{figures['pace']:.2f}", f"{figures['spread']:.2f}", figures["dispatch"])
    waiting = _working_time(figures["waiting"], clock)
    return (name, f"{figures['load']:.0%}", waiting, *learned, ", ".join(queue[:_MOST_NEXT]) + more)


def _supposed(answer: _Answer, clock: Clock) -> Iterator[str]:
    for task, end in answer["promises"].items():
        name = f"{end['group']} ({task})" if "group" in end else task
        if end["late"] is None:
            yield paint(f"{name} cannot be promised: it may never find working time", "bad")
        else:
            times = (
                f"{_time(end['late'], clock)} (9 in 10), and is expected at {_time(end['expected'], clock)}"
            )
            yield paint(f"{name} can be promised for {times}", "strong")
    due = [figures for _, figures in by_risk(answer)]
    for new in (one for one in due if one["risk_before"] is None):
        yield paint(f"{new['name']} misses {clock.time(new['due'])} with a risk of {new['risk']:.0%}")
    changed = [one for one in due if one["risk_before"] is not None and _is_notable(one)]
    changed.sort(key=lambda one: one["risk_before"] - one["risk"])
    if not changed:
        yield "No other order's risk changes"
    rows = [
        (
            one["name"],
            "is displaced" if _loss(one) > (0, 0) else "gains",
            f"{one['risk_before']:.0%} to {one['risk']:.0%}",
            f"{_time(one['expected_before'], clock)} to {_time(one['expected'], clock)}",
        )
        for one in changed
    ]
    yield from columns(("order", "", "risk", "expected"), rows)


def _loss(figures: _Answer) -> tuple[float, int]:
    return figures["risk"] - figures["risk_before"], (figures["expected"] or 0) - (
        figures["expected_before"] or 0
    )


def _is_notable(figures: _Answer) -> bool:
    """An order that is late anyway has no risk to lose, but time."""
    risk, time = _loss(figures)
    return abs(risk) >= _NOTABLE_RISK or (figures["risk"] == 1 and time != 0)
