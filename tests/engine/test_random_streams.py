"""Every promise that the judge knows, after every event of random and of once-failing streams."""

from ast import literal_eval
from pathlib import Path

import pytest

from support.driver import Driver, read_stream, seeds
from support.oracle.answers import Broken
from support.oracle.streams import PLANT_PROFILES, PROFILES, stream
from support.oracle.trial import failure, hold_to_the_oracle

HERE = Path(__file__).parent
RECORDED = sorted([*HERE.glob("regressions/*.jsonl"), *HERE.glob("cases/*.jsonl")])


@pytest.mark.parametrize(
    ("profile", "seed"),
    [
        (name, seed)
        for name, profile in (PROFILES | PLANT_PROFILES).items()
        for seed in seeds(1 if profile.variables > 24 else 7 if name in PROFILES else 3)
    ],
)
def test_a_random_stream_keeps_every_promise(profile, seed):
    hold_to_the_oracle(stream(profile, seed), f"{profile}, seed {seed}")


@pytest.mark.parametrize(
    "path", [path for path in RECORDED if path.stem != "five-items"], ids=lambda p: p.stem
)
def test_a_recorded_stream_keeps_every_promise(path):
    hold_to_the_oracle(read_stream(path), path.stem)


@pytest.mark.parametrize(
    ("profile", "misread"),
    [
        ("simple", lambda text: text.replace("'priority': 2", "'priority': -2")),
        ("finite", lambda text: text.replace("'<='", "'<'")),
        ("intervals", lambda text: text.replace("'meets'", "'before'")),
        ("execution", lambda text: text.replace("'m1'", "'m0'")),
        ("conditional", lambda text: text.replace("'except'", "'values'")),
        ("pools", lambda text: text.replace("'capacity': 2", "'capacity': 3")),
        ("setups", lambda text: text.replace("'family': 'steel'", "'family': 'brass'")),
        ("weekly", lambda text: text.replace("Europe/Berlin", "Africa/Algiers")),  # no summer time
        ("presumed", lambda text: text.replace("'of': 7", "'of': 8")),
        ("orders", lambda text: text.replace("'retire_after': 3", "'retire_after': 4")),
    ],
)
def test_the_oracle_catches_an_engine_that_misreads_one_word(profile, misread, monkeypatch):
    send = Driver.send
    monkeypatch.setattr(
        Driver, "send", lambda self, *events: send(self, *literal_eval(misread(repr(events))))
    )
    found = next(filter(None, (failure(stream(profile, seed)) for seed in range(40))))
    assert isinstance(found[0], Broken)
