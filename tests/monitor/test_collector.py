import gc
import sys
import weakref

from arcwatch.monitor import collector
from arcwatch.monitor.forked import run_forked


class Loop:
    def __init__(self):
        self.itself = self


def test_young_garbage_goes_at_once_and_old_garbage_when_memory_has_doubled():
    def survivals():
        collector._FEW_BLOCKS = collector._REST_FACTOR = 0
        sweeper, old = collector.Sweeper(), Loop()
        sweeper.sweep()
        references = weakref.ref(Loop()), weakref.ref(old)
        del old
        ballast, seen = [], []
        for size in [sys.getallocatedblocks() * 2 // 3] * 2:
            ballast.append([float(number) for number in range(size)])
            sweeper.sweep()
            seen.append([reference() is not None for reference in references])
        return seen

    assert run_forked(survivals) == [[False, True], [False, False]]


def test_what_was_restored_is_old_but_can_still_be_collected():
    def survivals():
        with collector.no_collections():
            reference = weakref.ref(Loop())
        gc.collect(1)
        is_old = reference() is not None
        gc.collect()
        return is_old, reference() is not None, gc.isenabled()

    assert run_forked(survivals) == (True, False, True)
