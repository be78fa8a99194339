import os
import random

import pytest

from support.fuzzing import TARGETS, check_payload, with_other_values


@pytest.mark.parametrize("target", TARGETS)
def test_the_fuzzers_checks_hold_for_seeded_mutations(target):
    check, seeds = TARGETS[target]
    samples, lots = seeds(), random.Random(target)
    for sample in samples:
        check(sample)
    for _ in range(300):
        data, donor = bytearray(lots.choice(samples)), lots.choice(samples)
        for _ in range(lots.randint(1, 3)):
            at, start = lots.randrange(len(data) + 1), lots.randrange(len(donor))
            patch = lots.choice([lots.randbytes(1), donor[start : start + lots.randint(0, 12)]])
            data[at : at + lots.randint(0, 4)] = patch
        check(bytes(data))


def test_an_event_with_odd_values_gets_one_true_result():
    samples, lots = TARGETS["payload"][1](), random.Random(6)
    for _ in range(int(os.environ.get("FUZZ_EVENTS", 400))):
        check_payload(with_other_values(lots.choice(samples), lots))
