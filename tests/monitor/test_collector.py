import gc
import weakref

import pytest

from arcwatch.monitor import collector
from arcwatch.monitor.forked import run_forked


class Loop:
    def __init__(self):
        self.itself = self


@pytest.mark.parametrize(("plans_size", "is_old_garbage_kept"), [(0, [True, False]), (10_000, [True, True])])
def test_old_garbage_goes_when_memory_has_doubled_and_the_plans_have_not(plans_size, is_old_garbage_kept):
    def survivals():
        collector._FEW_BLOCKS = collector._REST_FACTOR = 0
        sweeper, old = collector.Sweeper(lambda: plans_size), Loop()
        ballast = [[float(number) for number in range(30_000)]]
        sweeper.sweep()
        references = weakref.ref(Loop()), weakref.ref(old)
        del old
        seen = []
        for _ in range(2):
            ballast.append([float(number) for number in range(20_000)])
            sweeper.sweep()
            seen.append([reference() is not None for reference in references])
        return seen

    assert run_forked(survivals) == [[False, is_kept] for is_kept in is_old_garbage_kept]


def test_what_was_restored_is_old_but_can_still_be_collected():
    def survivals():
        with collector.no_collections():
            reference = weakref.ref(Loop())
        gc.collect(1)
        is_old = reference() is not None
        gc.collect()
        return is_old, reference() is not None, gc.isenabled()

    assert run_forked(survivals) == (True, False, True)
