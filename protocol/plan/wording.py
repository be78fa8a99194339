"""Times, amounts and lists in the words of the shop floor."""

from typing import Final

from arcwatch.engine.api import INF, Ranges, Ref, pairs_of
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import UNIT_MS, local_time, show_duration, show_time

MOST_ITEMS: Final = 4
_HOUR_MS: Final = 3_600_000
_DAY_MS: Final = 24 * _HOUR_MS


def listed(items: list[str], joint: str, most: int = MOST_ITEMS) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    if len(items) < 2:
        return items[0] if items else "nothing"
    return f"{', '.join(items[:-1])} {joint} {items[-1]}"


def either(items: list[str]) -> str:
    return listed(items, "or", MOST_ITEMS)


def verb(ref: Ref, start: str, end: str, instant: str, value: str) -> str:
    """The subject with the verb that suits this kind of ref."""
    variable = ref.variable()
    if variable.ends and (ref is variable.start() or ref is variable.end()):
        return f"{variable.name} {start if ref is variable.start() else end}"
    return f"{variable.name} {instant if variable.timed else value}"


def happens(ref: Ref) -> str:
    return verb(ref, "starts", "ends", "happens", "is")


class Words:
    """Amounts are spelled out as durations where the network has a unit of its choice or clock times."""

    def __init__(self, settings: Settings, about: list[Ref]) -> None:
        self.settings = settings
        self.step = 1  # times and amounts are rounded down to a multiple of it
        self.in_sentence = False  # its times are read in the order in which they are asked for
        self.day: str | None = None  # of all times in the sentence so far; empty once they differ
        self.clocked = settings.timezone is not None or settings.unit != "ms"
        for ref in about:
            time: int = ref.point.low.value
            self.clocked = self.clocked or (ref.is_time() and settings.is_date(time))

    def time(self, value: int) -> str:
        """A sentence gives date and zone once, as long as all its times share them."""
        settings = self.settings
        if not settings.is_date(value):
            return str(value)
        whole = show_time(value - value % self.step, settings.unit, settings.timezone)
        if not self.in_sentence:
            return whole
        date, time, zone = whole.split(" ", 2)
        if date != self.day:
            self.day = date if self.day is None else ""
            return whole
        return f"{time} {zone}" if self._is_near_a_clock_change(value) else time

    def _is_near_a_clock_change(self, value: int) -> bool:
        unit, zone, day = self.settings.unit, self.settings.timezone, _DAY_MS // UNIT_MS[self.settings.unit]
        if zone is None or not self.settings.is_date(value + day):
            return False
        return (
            local_time(value - day, unit, zone).utcoffset() != local_time(value + day, unit, zone).utcoffset()
        )

    def amount(self, value: int) -> str:
        if not self.clocked:
            return str(value)
        return show_duration(value - value % self.step if value > self.step else value, self.settings.unit)

    def work(self, value: int) -> str:
        """In hours, since a day of work is no day."""
        hours, rest = divmod(value, _HOUR_MS // UNIT_MS[self.settings.unit])
        if not self.clocked or hours < 24:
            return self.amount(value)
        return f"{hours:,} h {self.amount(rest)}" if rest >= self.step else f"{hours:,} h"

    def amounts(self, ranges: Ranges) -> str:
        return either([self._amount_range(lo, hi) for lo, hi in pairs_of(ranges)])

    def times(self, ranges: Ranges) -> str:
        return either([self._time_range(lo, hi) for lo, hi in pairs_of(ranges)])

    def _amount_range(self, lo: int, hi: int) -> str:
        if lo == -INF:
            return "any time" if hi == INF else f"at most {self.amount(hi)}"
        if hi == INF:
            return f"at least {self.amount(lo)}"
        return self.amount(lo) if lo == hi else f"{self.amount(lo)} to {self.amount(hi)}"

    def _time_range(self, lo: int, hi: int) -> str:
        if lo == -INF:
            return "at any time" if hi == INF else f"by {self.time(hi)}"
        if hi == INF:
            return f"no earlier than {self.time(lo)}"
        return f"at {self.time(lo)}" if lo == hi else f"between {self.time(lo)} and {self.time(hi)}"


def numbers(ranges: Ranges) -> str:
    """Ranges of numbers that are no times, and so have no unit."""
    return "any number" if ranges == [-INF, INF] else Words(Settings(), []).amounts(ranges)
