"""How often Python looks for garbage in a process that holds networks."""

import gc
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 2**31 - 1
_FEW_BLOCKS = 1_000_000  # about 100 MB, which are not worth a pause
_REST_FACTOR = 500  # times the cost of counting the blocks, which walks all of the allocator's pools


def collect_seldom(full_every: int = 100) -> None:
    """A network is many small objects that live long, so frequent passes find little and delay events."""
    gc.freeze()  # the imported modules
    gc.set_threshold(50_000, 20, full_every)


@contextmanager
def no_collections() -> Iterator[None]:
    """For restoring, which makes little garbage: looking for it would take most of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # and back, which makes everything old without looking at it
        gc.unfreeze()
        gc.enable()


class Sweeper:
    """For a process that runs for months, and whose pauses count.

    Python collects once allocations outnumber frees by a threshold. Constraints that come and go keep that
    balance level while the young generation grows to the whole plan, and an event then waits for all of it.
    Here the young are collected while they are few, and the old when memory has doubled.
    """

    def __init__(self) -> None:
        collect_seldom(full_every=_NEVER)
        self._live_blocks = 0
        self._count_at = 0.0

    def sweep(self) -> None:
        """Call it after each piece of work. What the first one leaves is taken to be in use."""
        gc.collect(1)
        if time.monotonic() < self._count_at:
            return
        started = time.thread_time()
        blocks = sys.getallocatedblocks()
        self._count_at = time.monotonic() + _REST_FACTOR * (time.thread_time() - started)
        self._live_blocks = min(self._live_blocks or blocks, blocks)
        if blocks > 2 * self._live_blocks + _FEW_BLOCKS:
            gc.collect()
            self._live_blocks = sys.getallocatedblocks()
