"""Names that fall due at a time. Asking is cheap while none does."""

_NEVER = 1 << 63


class Timers:
    def __init__(self) -> None:
        self._times: dict[str, int] = {}
        self._first = _NEVER  # or earlier

    def set(self, name: str, at_ms: int) -> None:
        self._times[name] = at_ms
        self._first = min(self._first, at_ms)

    def cancel(self, name: str) -> None:
        self._times.pop(name, None)

    def due(self, now_ms: int | None) -> list[str]:
        """Takes those that are due, the earliest first. With None, all."""
        now_ms = _NEVER if now_ms is None else now_ms
        if now_ms < self._first:
            return []
        names = sorted(
            (name for name, at in self._times.items() if at <= now_ms), key=self._times.__getitem__
        )
        for name in names:
            del self._times[name]
        self._first = min(self._times.values(), default=_NEVER)
        return names
