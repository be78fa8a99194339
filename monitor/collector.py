"""How often Python looks for garbage in a process that holds networks."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NEVER = 2**31 - 1
_FEW_BLOCKS = 20_000  # about 2 MB, which are not worth a pause
_BLOCKS_PER_ITEM = 20  # a variable or a constraint takes 10 to 16 in most plans
_REST_FACTOR = 500  # times the cost of counting the blocks, which walks all of the allocator's pools


def collect_seldom() -> None:
    """A network is many small objects that live long, so frequent passes find little and delay events."""
    gc.freeze()  # the imported modules
    gc.set_threshold(50_000, 20, _NEVER)


@contextmanager
def no_collections() -> Iterator[None]:
    """For restoring, where looking for garbage would take most of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # and back, which makes everything old without looking at it
        gc.unfreeze()
        gc.enable()


class Sweeper:
    """Keeps garbage in proportion to the plans, however long the process runs.

    Removed variables leave old garbage. It is collected when memory has doubled, unless the plans have grown
    to match.
    """

    def __init__(self, plans_size: Callable[[], int]) -> None:
        collect_seldom()
        self._plans_size = plans_size
        self._idle_blocks = sys.getallocatedblocks()
        self._live_blocks = 0  # after the last full collection
        self._count_at = 0.0

    def sweep(self) -> None:
        """After each piece of work, where pauses count.

        Python collects once allocations outnumber frees by a threshold. Constraints that come and go keep
        that balance level while the young generation grows to the whole plan, and an event then waits for
        all of it. Here the young are collected while they are few.
        """
        gc.collect(1)
        self.sweep_if_due()

    def sweep_if_due(self) -> None:
        if time.monotonic() < self._count_at:
            return
        started = time.thread_time()
        expected = max(2 * self._live_blocks, _BLOCKS_PER_ITEM * self._plans_size())
        is_due = self._blocks() > expected + _FEW_BLOCKS
        self._count_at = time.monotonic() + _REST_FACTOR * (time.thread_time() - started)
        if is_due:
            gc.collect()
            self._live_blocks = self._blocks()

    def _blocks(self) -> int:
        return sys.getallocatedblocks() - self._idle_blocks
