"""CP-SAT's model of a shop means what the oracle does, and its confirmation of a run can fail."""

import sys
from contextlib import suppress
from random import Random

import pytest

from support.driver import RESTART, seeds
from support.oracle.book import Book
from support.oracle.meaning import Meaning
from support.oracle.solver import TooHard
from support.oracle.streams import stream
from support.plans import ROOT

pytest.importorskip("ortools", reason="CP-SAT comes with the `bench` extra")
sys.path.append(str(ROOT))

from benchmarks.confirming import Confirmation, Run
from benchmarks.peers import cp_sat
from benchmarks.peers.cp_sat_shop import Shop
from benchmarks.report import Disagreement
from benchmarks.workloads.loads import overload
from benchmarks.workloads.plant import Plant


@pytest.mark.parametrize("profile", ["calendars", "weekly", "pools", "setups", "presumed"])
def test_cp_sat_and_the_oracle_agree_on_what_has_a_schedule(profile):
    answers = set()
    for seed in seeds(3):
        book, random = Book(), Random(seed)
        for event in stream(profile, seed):
            if event["op"] == "ask" or event == RESTART or event.get("_rejected"):
                continue
            book.apply(event)
            if any(book.is_optional(name) and not book.composite_of(name) for name in book.declared):
                continue  # its composite was removed
            meaning = Meaning(book)
            bodies = {id: body for id, body in meaning.live.items() if random.random() < 0.9}
            with suppress(TooHard):
                expected = "none" if meaning.solve(list(bodies)) is None else "found"
                assert cp_sat.decide(Shop(book, bodies).model, 30).status == expected, (seed, bodies)
                answers.add(expected)
    assert answers == {"none", "found"}


def test_cp_sat_confirms_a_run_of_the_simulated_shop():
    events = list(Plant(5, 2).events(15))
    now = next(event["now"] for event in events[60:] if event["op"] == "tick")
    events.insert(60, {"op": "downtime", "id": "fire", "resource": "centre 3", "during": [now, now + 3000]})
    counts = Confirmation(Run().take(events), 8).counts
    assert min(counts["schedules"], counts["conflicts"], counts["shortfalls"]) > 0
    assert counts["left open"] == counts["alerts missed"] == 0


@pytest.mark.parametrize(
    ("tamper", "complaint"),
    [
        (lambda alerts: alerts.clear(), "no schedule"),
        (lambda alerts: alerts[0]["conflict"].remove("uses:job0:press"), "conflicts"),
        (lambda alerts: alerts[0].update(shortfall=11), "shortfalls"),
    ],
)
def test_a_result_that_is_tampered_with_is_caught(tamper, complaint):
    load = overload(5)
    run = Run().take(load.setup + load.measured[:4])
    assert Confirmation(run, 9).counts["of these exact"] == 1
    tamper(run.results[-1]["alerts"])
    with pytest.raises(Disagreement, match=complaint):
        Confirmation(run, 9)
