"""Fuzzes one decoder or reader with atheris, which must be installed; arcwatch must be interpreted.

    python tests/fuzz/fuzz.py TARGET -max_total_time=600

Other flags are libFuzzer's. An input that takes five seconds counts as a hang.
"""

import random
import sys
import tempfile
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["arcwatch"]):
    from support.fuzzing import TARGETS, with_other_values

    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nTargets: {', '.join(TARGETS)}")
    check, seeds = TARGETS[sys.argv[1]]
    samples = seeds()
    check(samples[0])  # so that what it imports on first use is instrumented too


def mutate(data, max_size, seed):
    if sys.argv[1] == "payload" and seed % 4 == 0:
        return with_other_values(data, random.Random(seed))[:max_size]
    return atheris.Mutate(data, max_size)


with tempfile.TemporaryDirectory() as corpus:
    for number, sample in enumerate(samples):
        Path(corpus, str(number)).write_bytes(sample)
    atheris.Setup(
        [
            sys.argv[0],
            corpus,
            "-timeout=5",
            "-rss_limit_mb=1024",
            "-max_len=4096",
            "-len_control=0",
            *sys.argv[2:],
        ],
        check,
        custom_mutator=mutate,
    )
    atheris.Fuzz()
