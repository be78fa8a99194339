import csv
import io
from pathlib import Path

import pytest

from arcwatch.protocol.csv_out import alerts_csv, forecast_csv, solution_csv
from support.plans import imported, loaded

PLAN = "task,duration,deadline,after,resource\nweld,30,,,M1\npaint,20,60,weld,M2\n"
LATE = {"op": "observe", "var": "weld.start", "value": 17}


def cells(data, *columns, delimiter=","):
    assert data.startswith(b"\xef\xbb\xbf")
    rows = csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=delimiter)
    return [[row[column] for column in columns] for row in rows]


def test_a_forecast_gives_bounds_and_slack():
    data = forecast_csv(loaded(imported(PLAN)).state(), ";")
    assert cells(data, "name", "resources", "earliest_start", "latest_end", "slack", delimiter=";") == [
        ["paint", "M2", "30", "60", "10"],
        ["weld", "M1", "0", "40", "10"],
    ]


def test_a_missed_deadline_is_negative_slack_and_an_alert():
    state = loaded([*imported(PLAN), LATE]).state()
    assert cells(forecast_csv(state), "name", "deadline", "slack")[0] == ["paint", "60", "-7"]
    ((alert, shortfall, conflict),) = cells(alerts_csv(state), "id", "shortfall", "conflict")
    assert (alert, shortfall) == ("deadline:paint", "7")
    assert "observed:weld.start" in conflict.split(" | ")


def test_clock_times_are_local_dates():
    events = imported("task,duration,release\nweld,90s,2026-07-01T06:00Z", "--timezone", "Europe/Berlin")
    assert cells(forecast_csv(loaded(events).state()), "earliest_end", "latest_end", "timezone") == [
        ["2026-07-01 08:01:30", "", "Europe/Berlin"]
    ]


def test_a_plan_with_dates_has_its_slack_in_whole_minutes_too():
    events = imported("task,duration,release,due\nweld,90s,2026-07-01T06:00Z,2026-07-01T07:00Z")
    assert cells(forecast_csv(loaded(events).state()), "slack", "slack_minutes") == [["3510000", "58"]]


def test_composites_show_their_members():
    plant = loaded(imported("1 2\n1 2 0 3 1 5\n"))
    assert cells(forecast_csv(plant.state()), "name", "earliest_end", "values")[-1] == [
        "J1-1",
        "3",
        "J1-1@M0 | J1-1@M1",
    ]
    assert cells(solution_csv(plant.best(), plant.state()), "name", "resources", "start", "end", "value") == [
        ["J1-1@M0", "M0", "0", "3", ""],
        ["J1-1", "", "0", "3", "J1-1@M0"],
    ]


@pytest.mark.parametrize(
    "name", ["=1+1", "+49", "-x", "@home", " =A1", "0071", "1E5", "3-4", "123456789012345678"]
)
def test_a_name_that_a_spreadsheet_would_change_stays_text(name):
    plant = loaded([{"op": "declare", "name": name, "kind": "point"}])
    assert cells(forecast_csv(plant.state()), "name") == [[f"'{name}"]]


@pytest.mark.parametrize("name", ["12", 'a "b", c', "Größe"])
def test_other_names_are_written_as_they_are(name):
    plant = loaded([{"op": "declare", "name": name, "kind": "point"}])
    assert cells(forecast_csv(plant.state()), "name") == [[name]]


def test_an_overloaded_machine_gives_the_slack_of_its_alert():
    sheet = (Path(__file__).parent / "inputs/overload-on-one-machine.csv").read_text()
    state = loaded(imported(sheet, "--timezone", "Europe/Berlin")).state()
    assert cells(forecast_csv(state), "name", "slack_minutes")[-1] == ["D", "-120"]
    assert "2 h late" in cells(alerts_csv(state), "message")[0][0]


def test_every_table_names_the_order():
    member = {"op": "declare", "name": "on A", "kind": "task", "duration": 9, "optional": True}
    whole = {
        "op": "declare",
        "name": "mill",
        "kind": "composite",
        "of": ["on A"],
        "window": [0, 5],
        "group": "0071",
    }
    plant = loaded([{"op": "tick", "now": 2}, member, whole])
    state = plant.state()
    assert (
        cells(forecast_csv(state), "group")
        == cells(solution_csv(plant.best(), state), "group")
        == [["'0071"]] * 2
    )
    assert cells(alerts_csv(state), "group", "since") == [["'0071", "2"]]
