"""What has been said of each task, so that only news becomes an event. Times are Unix milliseconds."""

import msgspec

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.timers import Timers
from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.limits import REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.rules import Map
from arcwatch.protocol.times import local_time


class Progress(msgspec.Struct, frozen=True, omit_defaults=True):
    done: float | None = None
    of: float | None = None
    remaining_ms: int | None = None

    def is_complete(self) -> bool:
        return self.remaining_ms is not None or (self.done is not None and bool(self.of))


class Task(msgspec.Struct, omit_defaults=True, gc=False):
    start_ms: int | None = None
    end_ms: int | None = None
    progress: Progress | None = None
    held_ms: int | None = None  # the time of that progress, while thinning holds it back
    quiet_until_ms: int = 0  # on the sender's clock
    release_ms: int = 0  # the same moment on the bridge's


def stamp(time_ms: int, unit_ms: int = 1) -> str:
    """A timestamp means the same in a network of any unit. It is rounded down to `unit_ms`."""
    moment = local_time(time_ms - time_ms % unit_ms, "ms", None)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")[:-6] + "Z"


def span(length_ms: int, unit_ms: int) -> str:
    """A duration, rounded up to a whole unit."""
    return f"{max(1, -(-length_ms // unit_ms)) * unit_ms}ms"


class Tasks:
    def __init__(self, settings: Map) -> None:
        self.table = Table(Task, REMEMBERED_BY_A_MAP)
        self._settings = settings
        self._timers = Timers()

    def begin(self) -> None:
        for name, task in self.table.records.items():
            if task.held_ms is not None:
                self._timers.set(name, task.release_ms)

    def get(self, name: str) -> Task:
        return self.table.records.get(name) or Task()

    def start(self, name: str, at_ms: int, resource: str | None = None) -> list[Event]:
        """Sets or corrects its start."""
        task = self.get(name)
        if task.start_ms == at_ms:
            return []
        task.start_ms = at_ms
        self.table.put(name, task)
        return [_observe(f"{name}.start", at_ms, resource)]

    def end(self, name: str, at_ms: int, resource: str | None = None) -> list[Event]:
        """Sets or corrects its end. A clock that counts seconds may put that on its start."""
        task = self.get(name)
        at_ms += at_ms == task.start_ms
        if task.end_ms == at_ms:
            return []
        events = self._release(name, task)
        task.end_ms = at_ms
        self.table.put(name, task)
        return [*events, _observe(f"{name}.end", at_ms, resource)]

    def reopen(self, name: str) -> list[Event]:
        task = self.get(name)
        if task.end_ms is None:
            return []
        task.end_ms = None
        self.table.put(name, task)
        return [{"op": "relax", "id": f"observed:{name}.end"}]

    def advance(self, name: str, progress: Progress, at_ms: int, now_ms: int) -> list[Event]:
        """At most one event in each `progress_every`. The newest that was held back follows after it."""
        task = self.get(name)
        if not progress.is_complete() or progress == task.progress or task.end_ms is not None:
            return []
        if task.start_ms is None:
            if not progress.done:  # progress would say that it has started
                return []
            task.start_ms = at_ms
        task.progress, task.held_ms = progress, max(at_ms, task.start_ms)
        self.table.put(name, task)
        if at_ms >= task.quiet_until_ms:
            return self._release(name, task)
        task.release_ms = now_ms + min(task.quiet_until_ms - at_ms, self._settings.progress_every)
        self._timers.set(name, task.release_ms)
        return []

    def poll(self, now_ms: int | None) -> list[Event]:
        """With None, all that is held back."""
        return [event for name in self._timers.due(now_ms) for event in self._release(name, self.get(name))]

    def _release(self, name: str, task: Task) -> list[Event]:
        progress, at_ms = task.progress, task.held_ms
        self._timers.cancel(name)
        if progress is None or at_ms is None:
            return []
        task.held_ms = None
        task.quiet_until_ms = max(at_ms, task.quiet_until_ms) + self._settings.progress_every
        self.table.put(name, task)
        event: Event = {"op": "progress", "name": name, "at": stamp(at_ms)}
        if progress.remaining_ms is not None:
            return [event | {"remaining": span(progress.remaining_ms, self._settings.unit_ms)}]
        done, of = float(progress.done or 0), float(progress.of or 1)
        return [event | {"done": _plain(min(done, of)), "of": _plain(of)}]


def _plain(count: float) -> float:
    return int(count) if count.is_integer() else count


def _observe(ref: str, at_ms: int, resource: str | None) -> Event:
    return {"op": "observe", "var": ref, "value": stamp(at_ms)} | ({"resource": resource} if resource else {})
