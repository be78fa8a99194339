"""Times, amounts and lists in the words of the shop floor."""

from typing import Final

from arcwatch.engine.api import INF, Ranges, Ref, pairs_of
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.times import show_duration, show_time

MOST_ITEMS: Final = 4


def listed(items: list[str], joint: str, most: int = MOST_ITEMS) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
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
    """Amounts are spelled out as durations where the times around them are clock times."""

    def __init__(self, settings: Settings, about: list[Ref]) -> None:
        self.settings = settings
        self.clocked = settings.timezone is not None
        for ref in about:
            time: int = ref.point.low.value
            self.clocked = self.clocked or (ref.is_time() and settings.is_date(time))

    def time(self, value: int) -> str:
        if not self.settings.is_date(value):
            return str(value)
        return show_time(value, self.settings.unit, self.settings.timezone)

    def amount(self, value: int) -> str:
        return show_duration(value, self.settings.unit) if self.clocked else str(value)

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
