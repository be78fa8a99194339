from collections import Counter

import pytest

from support.load import sized
from support.simulator import FAULT_RATES, AcknowledgesTooEarly, simulate


def test_every_event_takes_effect_once_and_is_published_whatever_fails():
    faults = sum(map(simulate, range(sized(120, 10_000))), Counter())
    print(dict(faults))
    assert set(faults) == set(FAULT_RATES)


def test_the_simulator_finds_an_acknowledgement_before_the_commit_and_its_seed_repeats_it():
    with pytest.raises(AssertionError, match="not each once") as first:
        for seed in range(100):
            simulate(seed, AcknowledgesTooEarly)
    with pytest.raises(AssertionError) as again:
        simulate(seed, AcknowledgesTooEarly)
    assert str(again.value) == str(first.value)
    assert f"simulate({seed})" in str(first.value)
    assert simulate(seed) == simulate(seed)
