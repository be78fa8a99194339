"""Counts every problem, and tells of few: a gateway repeats its mistake several times a second."""

import time
from collections import Counter
from collections.abc import Callable

_TOLD_AT_ONCE = 3  # different ones of each kind
_FIRST_PAUSE_SECONDS = 10
_LONGEST_PAUSE_SECONDS = 600


class Problems:
    def __init__(self, tell: Callable[[str], None]) -> None:
        self.counts: Counter[str] = Counter()
        self._tell = tell
        self._told: dict[str, list[str]] = {}
        self._pauses: dict[str, tuple[float, float]] = {}  # the end and the length of each kind's

    def note(self, kind: str, text: str) -> None:
        self.counts[kind] += 1
        told, now = self._told.setdefault(kind, []), time.monotonic()
        if len(told) < _TOLD_AT_ONCE and text not in told:
            told.append(text)
            self._pauses[kind] = now + _FIRST_PAUSE_SECONDS, _FIRST_PAUSE_SECONDS
            self._tell(text)
        elif now >= self._pauses[kind][0]:
            pause = min(2 * self._pauses[kind][1], _LONGEST_PAUSE_SECONDS)
            self._pauses[kind] = now + pause, pause
            self._tell(f"{text} ({self.counts[kind]:,} of the kind {kind} so far)")
