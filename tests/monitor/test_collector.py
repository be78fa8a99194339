import gc
import weakref

import pytest

from arcwatch.monitor import collector
from arcwatch.monitor.forked import run_forked
from arcwatch.monitor.offline.reading import replaying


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


def test_a_replay_collects_old_garbage(tmp_path):
    recording = tmp_path / "events.jsonl"
    recording.write_text('{"op": "declare", "name": "p", "kind": "instant"}\n')

    def survivals():
        collector._FEW_BLOCKS = collector._REST_FACTOR = 0
        with replaying(str(recording), None, None, show_progress=False) as (_, records):
            old = Loop()
            old.ballast = [float(number) for number in range(30_000)]
            gc.collect()
            reference = weakref.ref(old)
            del old
            return reference() is not None, len(list(records)), reference() is not None

    assert run_forked(survivals) == (True, 1, False)


def test_what_was_restored_is_old_but_can_still_be_collected():
    def survivals():
        with collector.no_collections():
            reference = weakref.ref(Loop())
        gc.collect(1)
        is_old = reference() is not None
        gc.collect()
        return is_old, reference() is not None, gc.isenabled()

    assert run_forked(survivals) == (True, False, True)
