"""Times, durations and domains in words, in one network's unit and time zone."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from arcwatch.protocol.times import is_clock_time, show_duration, show_time

_MOST_SHOWN = 12
_CLOCK_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")


@dataclass(frozen=True)
class Clock:
    unit: str = "ms"
    timezone: str | None = None
    is_real: bool = False  # whether numbers are known to be amounts of the unit, and not just numbers

    @staticmethod
    def of(settings: Mapping[str, Any]) -> "Clock":
        unit, timezone = settings.get("unit", "ms"), settings.get("timezone")
        return Clock(unit, timezone, unit != "ms" or timezone is not None or settings.get("clock") == "wall")

    def beside(self, text: str) -> "Clock":
        """Next to a clock time, a number of milliseconds is a real duration too."""
        return replace(self, is_real=True) if _CLOCK_TIME.search(text) else self

    def time(self, value: object) -> str:
        return show_time(value, self.unit, self.timezone) if isinstance(value, int) else str(value)

    def duration(self, value: int) -> str:
        return show_duration(value, self.unit) if self.is_real else str(value)

    def makespan(self, value: int) -> str:
        """It counts from the start of the plan, unless it is a clock time."""
        if is_clock_time(value, self.unit):
            return f"which ends at {self.time(value)}"
        return f"with makespan {self.duration(value)}"

    def domain(self, domain: Sequence[Any]) -> str:
        """Ranges of times, or a choice's values."""
        if domain and not isinstance(domain[0], list):
            return some([str(value) for value in domain], ", ")
        return some([self._period(lo, hi) for lo, hi in domain], " or ") or "nothing"

    def differences(self, ranges: Sequence[Sequence[int | None]]) -> str:
        shown = [_range(lo, hi, self.duration, "or more", "or less") for lo, hi in ranges]
        return some(shown, "; ") or "nothing"

    def _period(self, lo: int | None, hi: int | None) -> str:
        if lo is not None and hi is not None and lo != hi and is_clock_time(lo, self.unit):
            first, last = self.time(lo).split(" "), self.time(hi).split(" ")
            if first[::2] == last[::2]:  # one day and one zone
                return f"{first[0]} {first[1]} to {last[1]} {last[2]}"
        return _range(lo, hi, self.time, "or later", "or earlier")


def some(items: Sequence[str], separator: str) -> str:
    more = f" and {len(items) - _MOST_SHOWN:,} more" if len(items) > _MOST_SHOWN else ""
    return separator.join(items[:_MOST_SHOWN]) + more


def _range(lo: int | None, hi: int | None, show: Callable[[int], str], upward: str, downward: str) -> str:
    if lo is None:
        return "anything" if hi is None else f"{show(hi)} {downward}"
    if hi is None:
        return f"{show(lo)} {upward}"
    return show(lo) if lo == hi else f"{show(lo)} to {show(hi)}"
