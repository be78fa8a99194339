"""Heavy loads stay decided and raise their right alerts, for counted work that grows about as their size."""

import sys

import pytest

from arcwatch.protocol.processor import Processor
from support.plans import ROOT

sys.path.append(str(ROOT))

from benchmarks.workloads.chain import CHAINS, backward_chain
from benchmarks.workloads.loads import LOADS


def counted_work(load):
    processor = Processor("load")
    results = [processor.step(event) for event in load.setup + load.measured]
    assert load.faults(results)[:3] == []
    assert results[-1]["verdict"] == ("inconsistent" if load.raised else "consistent")
    return sum(sum(result.get("cost", {}).values()) for result in results[len(load.setup) :])


@pytest.mark.parametrize("name", LOADS)
def test_four_times_the_size_is_at_most_six_times_the_work(name):
    make, _ = LOADS[name]
    small, large = make(100), make(400)
    assert 0 < counted_work(large) <= (1.5 if large.flat else 6) * counted_work(small)


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize("kind", CHAINS)
def test_a_chain_that_is_linked_backwards_costs_as_much_as_the_windows_that_it_moves(kind, batched):
    declared, linking = backward_chain(kind, 200)
    processor = Processor("chain")
    processor.step({"op": "batch", "events": declared})
    results = [
        processor.step(event) for event in ([{"op": "batch", "events": linking}] if batched else linking)
    ]
    assert {result["verdict"] for result in results} == {"consistent"}
    windows = sum(len(result["changes"]) for result in results)
    assert windows >= (200 if batched else 200 * 200 // 2)
    assert sum(sum(result["cost"].values()) for result in results) <= 5 * windows


def test_a_tick_that_raises_an_alert_does_not_look_at_finished_work():
    make, _ = LOADS["a long history of finished work"]
    assert counted_work(make(1000)) == counted_work(make(100))
