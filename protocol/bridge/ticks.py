"""The ticks that a daemon on the wall clock would have written between a recording's messages."""

_MOST_TICKS = 600  # in one silence


class Ticks:
    def __init__(self, every_ms: int = 1000) -> None:
        self.last_ms: int | None = None
        self._every_ms = every_ms

    def until(self, now_ms: int) -> range:
        """The times since the last call. The first call gives its own."""
        last_ms = self.last_ms
        if last_ms is None:
            times = range(now_ms, now_ms + 1)
        else:
            step = max(self._every_ms, (now_ms - last_ms) // _MOST_TICKS)
            times = range(last_ms + step, now_ms + 1, step)
        if times:
            self.last_ms = times[-1]
        return times
