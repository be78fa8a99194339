"""`arcwatch review`, and the forecast's tables."""

import csv
import io
import json
import re

import pytest

from support.command import output_of
from support.driver import configure, observe, remove, task, tick
from support.forecasts import FORECAST, exact, ran
from support.plans import ROOT, printed, run

QUEUE = ROOT / "examples/queue"


def reviewed(events, *flags):
    return json.loads(output_of("review", "-", *flags, events=events))


def log(forecast):
    """On one machine, b is late as foreseen and c by surprise. d is warned of, and then is quick."""
    events = [configure(dispatch="fifo"), *exact("a", 60, "m", 500), *exact("b", 10, "m", 50)]
    events += [*exact("c", 10, "n", 20), *exact("d", 100, "o", 90), tick(0), *forecast]
    return [*events, *ran("c", 0, 30), *ran("a", 0, 60), *ran("b", 60, 70), *ran("d", 0, 80)]


@pytest.mark.parametrize(("forecast", "flags"), [([FORECAST], []), ([], ["--every", "1s"])])
def test_a_review_counts_warnings_errors_and_calibration(forecast, flags):
    review = reviewed(log(forecast), *flags)
    counts = ("logged", "forecasts", "orders", "late", "warned_in_time", "warned", "false_warnings", "raises")
    assert [review[name] for name in counts] == [bool(forecast), 1, 4, 2, 1, 2, 1, 2]
    assert review["warning_lead"] == {"median": 50, "mean": 50, "least": 50}
    assert (review["error"], review["within"]) == ({"median": 10, "mean": 10, "most": 20}, 0.5)
    assert review["brier"] == 0.5
    assert [(band["risk"], band["late"]) for band in review["calibration"]] == [(0, 0.5), (1, 0.5)]
    assert [(order["id"], order["lead"]) for order in review["late_orders"]] == [
        ("deadline:c", None),
        ("deadline:b", 50),
    ]


def test_a_log_with_neither_forecasts_nor_ticks_is_forecast_from_its_reports():
    events = [*exact("a", 10, "m"), *exact("b", 10, "m", 105), observe("a.start", 100)]
    review = reviewed([*events, observe("a.end", 110), *ran("b", 110, 120)])
    assert (review["logged"], review["warning_lead"]["median"], review["error"]["most"]) == (False, 5, 0)


def test_a_name_that_is_used_again_a_correction_and_an_order_that_never_ends_each_count_once():
    events = [*exact("a", 10, due=5), tick(0), FORECAST, *ran("a", 0, 4), observe("a.end", 10), remove("a")]
    events += [task("a", duration=5, window=[None, 50], tracked=True), FORECAST, tick(60)]
    review = reviewed(events)
    assert [(order["actual"], order["lead"]) for order in review["late_orders"]] == [(10, 5), (None, None)]


@pytest.mark.parametrize("every", ["30", "0s", "soon"])
def test_an_unclear_interval_is_refused(every):
    outcome = run("review", "-", "--every", every, stdin="")
    assert outcome.exit_code == 2 and "--every" in outcome.stderr


def test_a_readable_forecast_in_milliseconds_has_units_and_no_false_precision():
    now = 1_800_000_000_123
    events = [*exact("a", 100_000_000, "m", now + 1000), *exact("b", 5070, "m", now + 2000), tick(now)]
    text = output_of("ask", "forecast", "--replay", "-", "--text", events=events)
    assert re.search(r"\nm +100% +27 h ", text) and not re.search(r" ms|:\d\d\.\d+ UTC +\d+%", text), text


def table(*arguments, delimiter=","):
    outcome = run(*arguments, "--delimiter", delimiter)
    assert outcome.exit_code == 0, outcome.output
    return list(csv.DictReader(io.StringIO(outcome.stdout_bytes.decode("utf-8-sig")), delimiter=delimiter))


def test_the_tables_hold_the_answers_figures():
    morning, rush = QUEUE / "morning.jsonl", QUEUE / "rush.jsonl"
    [answer] = printed("ask", "forecast", "--replay", morning)
    worst = table("replay", morning, "--csv", "orders")[0]
    assert (worst["name"], worst["due"]) == ("4739", "2026-03-16 16:30:00")
    assert float(worst["risk"]) == answer["due"]["deadline:4739"]["risk"] > 0.7
    row = table("ask", "state", "--replay", morning, "--csv", "forecast")[-1]
    assert (row["expected_end"], row["risk"]) == (worst["expected"], worst["risk"])
    assert int(row["slack"]) > 0 and row["slack_basis"] == "ignores queues"
    [mill] = table("ask", "forecast", "--replay", morning, "--csv", "resources", delimiter=";")
    assert (mill["next"], mill["load"]) == ("4726 | 4731 | 4739", "1,0")
    [promise] = table("ask", "forecast", rush, "--replay", morning, "--csv", "promises")
    assert promise["task"] == "4750" and promise["expected"] < promise["late"] < "2026-03-16 11:00"
