"""The networks that follow the wall clock: which are due a tick, and which pause after a rejected one."""

from arcwatch.monitor.daemon.engine_process.owned_networks import OwnedNetwork

_CHECK_EVERY_MS = 50
_FIRST_PAUSE_MS = 1000
_LONGEST_PAUSE_MS = 60_000


class WallClocks:
    def __init__(self) -> None:
        self.networks: dict[str, OwnedNetwork] = {}
        self.paused: dict[str, tuple[int, int]] = {}  # since when, and for how long
        self._checked_ms = 0

    def track(self, network: OwnedNetwork) -> None:
        if network.processor.plan.settings.clock == "wall":
            self.networks[network.name] = network
        elif network.name in self.networks:
            self.drop(network.name)

    def drop(self, name: str) -> None:
        self.networks.pop(name, None)
        self.paused.pop(name, None)

    def due(self, at_ms: int) -> list[tuple[OwnedNetwork, int]]:
        """Each network that is due a tick at this wall time, with the tick's `now`."""
        running = (self.networks[name] for name in sorted(self.networks) if not self._is_paused(name, at_ms))
        ticks = ((network, network.processor.plan.due_tick(at_ms)) for network in running)
        return [(network, now) for network, now in ticks if now is not None]

    def is_any_due(self, now_ms: int) -> bool:
        if abs(now_ms - self._checked_ms) < _CHECK_EVERY_MS:
            return False
        self._checked_ms = now_ms
        return bool(self.due(now_ms))

    def pause(self, name: str, now_ms: int, is_costly: bool) -> int:
        """Returns for how long. It doubles, so that a lasting cause does not fill the log with rejections."""
        doubled = 2 * self.paused[name][1] if name in self.paused else _FIRST_PAUSE_MS
        self.paused[name] = now_ms, _LONGEST_PAUSE_MS if is_costly else min(doubled, _LONGEST_PAUSE_MS)
        return self.paused[name][1]

    def _is_paused(self, name: str, at_ms: int) -> bool:
        return name in self.paused and abs(at_ms - self.paused[name][0]) < self.paused[name][1]
