"""The worked cases in `cases/`, with their known answers."""

from pathlib import Path

import pytest

from support.driver import Driver, read_stream
from support.oracle.trial import violations
from support.oracle.writer import STRATEGIES


def case(name):
    return read_stream(Path(__file__).parent / "cases" / f"{name}.jsonl")


def results(name):
    """By the number of the event, from 1."""
    driver = Driver()
    return {number: driver.send(event) for number, event in enumerate(case(name), 1)}


def test_a_late_weld_holds_the_deadline_until_it_is_widened():
    result = results("late-weld")
    [alert] = result[4]["alerts"]
    assert result[4]["verdict"] == "inconsistent"
    assert result[4]["changes"] == {
        "weld.start": [[12, 12]],
        "weld.end": [[42, 42]],
        "paint.start": [[47, None]],
        "paint.end": [[67, None]],
    }
    assert (alert["id"], alert["state"], alert["shortfall"], alert["minimal"]) == (
        "deadline:paint",
        "raised",
        7,
        True,
    )
    assert alert["conflict"] == [
        "observed:weld.start",
        "duration:weld",
        "cool",
        "duration:paint",
        "deadline:paint",
    ]
    assert alert["message"].startswith("paint cannot end before 67 and is due by 60: weld started at 12, ")
    assert result[5]["alerts"] == [{"id": "deadline:paint", "state": "cleared", "because": "recovered"}]
    assert (result[5]["verdict"], result[5]["changes"]["paint.end"]) == ("consistent", [[67, 70]])


def test_an_odd_cycle_is_inconsistent_though_arc_consistency_prunes_nothing():
    result = results("odd-cycle")
    assert not any("changes" in result[number] for number in (4, 5, 6, 7))
    assert [result[number]["verdict"] for number in (5, 6, 7)] == ["consistent", "inconsistent", "consistent"]
    assert sorted(result[6]["alerts"][0]["conflict"]) == ["ab", "bc", "ca"]


def test_the_soccer_game_narrows_the_starts_and_a_relaxation_restores_them():
    def starts(count):
        domains = Driver(*case("soccer")[:count]).domains()
        return domains["john.start"], domains["wendy.start"]

    assert starts(8) == ([[5, 10]], [[5, 10]])
    assert not any("changes" in results("soccer")[number] for number in (9, 10))
    assert starts(11) == ([[1, 10]], [[1, 10]])


def test_a_triangle_filters_labels_and_restores_them():
    result = results("triangle")
    assert result[6]["labels"] == {"ij": [[3, 5]], "ik": [[4, 9]]}
    assert result[7]["labels"] == {"ij": [[3, 5], [30, 32]], "ik": [[4, 9], [14, 20]]}


def test_five_items_take_26_at_the_least():
    answer = Driver(*case("five-items")).ask("solution", minimize="makespan", seconds=120)
    assert (answer["status"], answer["makespan"]) == ("optimal", 26)
    assert not violations(case("five-items"), answer["values"])


def test_propagation_rules_out_the_first_movie_and_the_store():
    state = Driver(*case("movie")).ask("state")
    assert state["presence"]["movie1"] == state["presence"]["via_store"] == "impossible"
    assert "movie1" not in state["domains"]["movie"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_finds_the_evening_at_the_movies(strategy):
    answer = Driver(*case("movie")).ask("solution", strategy=strategy, seconds=120)
    values = answer["values"]
    assert answer["status"] == "found"
    assert [values[ref] for ref in ("pick_up.start", "pick_up.end", "direct.start", "direct.end")] == [
        15,
        30,
        30,
        45,
    ]
    assert (values["movie"], values["pizza.start"]) == ("movie2", 140)
    assert not violations(case("movie"), values)
