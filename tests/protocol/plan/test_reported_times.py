"""Times that machines report: rounded down, and refused where they are plainly wrong."""

from pathlib import Path

import pytest

from arcwatch.protocol.processor import Processor
from support.driver import RESTART, Driver, batch, configure, observe, point, read_stream, task, tick

INPUTS = Path(__file__).parent / "inputs"
DATED = [configure(unit="s"), task("a", window=["2026-03-16T06:00Z", None])]
SEVEN = 1773644400  # 2026-03-16T07:00Z


def last_result(name, edition=2):
    processor = Processor("n")
    return [processor.step(event, None, edition) for event in read_stream(INPUTS / f"{name}.jsonl")][-1]


@pytest.mark.parametrize("op", ["observe", "tick"])
def test_seconds_in_a_network_of_milliseconds_are_rejected_and_named(op):
    name = f"{op}-epoch-seconds-in-ms-network"
    assert (
        "it would fit in seconds, but the network counts milliseconds"
        in last_result(name)["error"]["message"]
    )
    assert last_result(name, edition=1)["outcome"] == "applied"


@pytest.mark.parametrize("name", ["observe-iso-microseconds", "observe-float-milliseconds"])
def test_a_fraction_of_the_unit_is_dropped(name):
    result = last_result(name)
    assert result["changes"]["weld.start"] == [[1773646200123, 1773646200123]]
    assert [(alert["id"], alert["shortfall"]) for alert in result["alerts"]] == [("deadline:weld", 1800123)]
    assert last_result(name, edition=1)["outcome"] == "rejected"


def test_a_task_that_takes_no_time_is_told_to_be_a_point():
    assert "declare it as a point" in last_result("declare-task-duration-zero")["alerts"][0]["message"]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (SEVEN * 1000, "fit in milliseconds"),
        (SEVEN * 1_000_000, "fit in microseconds"),
        (SEVEN // 60, "fit in minutes"),
        (12, "clock looks unset"),
        ("2000-01-01T00:00:07Z", "clock looks unset"),
        ("2099-01-01T00:00Z", "clock looks unset or wrong"),
    ],
)
def test_an_implausible_time_gets_its_likely_cause_also_after_a_restart(value, cause):
    assert cause in Driver(*DATED, RESTART).refusal(observe("a.start", value)).message


def test_only_a_network_with_dates_doubts_a_time():
    counted = Driver(configure(unit="s"), task("a", window=[SEVEN, None]), point("p"))
    counted.refusal(batch(point("q", window=["2026-03-16T06:00Z", None]), {"op": "?"}))
    counted.send(observe("p", 12))
    Driver(configure(timezone="UTC"), task("a", window=[0, 2**53 - 1]), observe("a.start", 12))
    Driver(*DATED, point("p"), {"op": "remove", "name": "a"}, observe("p", 12))
    Driver(*DATED, point("old", window=["2001-01-01T00:00Z", None]), observe("old", "2002-01-01T00:00Z"))
    clocked = Driver(configure(unit="s", timezone="UTC"), point("p"), tick(SEVEN))
    assert "20 years" in clocked.refusal(observe("p", 12)).message


def test_a_clock_that_ran_away_is_pointed_out_and_can_be_rewound():
    driver = Driver(configure(unit="s", timezone="UTC"), tick("2099-01-01T00:00"), DATED[1])
    assert '"rewind": true' in driver.send(tick(SEVEN))["notes"][0]
    driver = Driver(configure(unit="s", timezone="UTC"), tick("2099-01-01T00:00"), tick(SEVEN, rewind=True))
    assert "notes" not in driver.send(tick(SEVEN - 3600))
    assert driver.ask("state")["now"] == SEVEN


@pytest.mark.parametrize("restart", [[], [RESTART]])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("start", [10, 10.2])
def test_an_end_that_rounding_puts_on_its_start_is_one_unit_later(start, order, restart):
    first, second = [observe("a.start", start), observe("a.end", 10.7)][::order]
    driver = Driver(task("a"), first, *restart, second)
    assert (driver.domains(), driver.alerts()) == ({"a.start": [[10, 10]], "a.end": [[11, 11]]}, {})
    assert "changes" not in driver.send(observe("a.end", 10.7))


def test_an_end_that_was_reported_on_its_start_stays_there():
    assert list(Driver(task("a"), observe("a.start", 10), observe("a.end", 10)).alerts()) == [
        "observed:a.end"
    ]


def test_reports_that_arrive_within_one_minute_leave_a_task_that_minute():
    processor = Processor("n")
    for event in configure(unit="min"), task("a"):
        processor.step(event)
    processor.step({"op": "observe", "var": "a.start"}, 60_100)
    assert processor.step({"op": "observe", "var": "a.end"}, 95_000)["changes"] == {"a.end": [[2, 2]]}
