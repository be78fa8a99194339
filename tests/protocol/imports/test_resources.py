"""Tables of work centres, changeovers and holidays, and plain plans whose tasks are work."""

from random import Random

import pytest

from arcwatch.protocol.times import read_time
from support.plans import imported, loaded, refusal, warnings_of
from support.workbooks import saved, workbook

UTC = ("--timezone", "UTC")
FRIDAY = (*UTC, "--now", "2026-03-20 12:00")
TWO_SHIFTS = {"mon-fri": ["06:00-22:00"]}
EARLY_AND_LATE = {"mon-fri": ["06:00-14:00", "14:00-22:00"]}
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def by_name(op, content, *flags):
    return {event["name"]: event for event in imported(content, *flags) if event["op"] == op}


def calendar(headers, cells):
    return by_name("calendar", f"Machine\t{headers}\nM\t{cells}\n", *UTC)["M"]


def at(text):
    return read_time(f"2026-03-{text}Z", "min", None)


@pytest.mark.parametrize(
    ("headers", "cells", "weekly"),
    [
        ("Shifts", "Mon-Fri 06:00-22:00", TWO_SHIFTS),
        ("Schichten", "Mo. bis Fr. 6\u201322 Uhr", TWO_SHIFTS),
        ("Working hours", "6am to 10 PM (weekdays)", TWO_SHIFTS),
        ("Shifts", "0600-2200", TWO_SHIFTS),
        ("Shifts", "2", TWO_SHIFTS),
        ("Schichtmodell", "Zweischichtbetrieb", TWO_SHIFTS),
        ("Shifts\tWorking days", "3 shifts\tSun-Tue", {"mon,tue,sun": ["06:00-06:00"]}),
        ("Days\tFrom\tTo", "Monday-Friday\t06:00:00\t22:00:00", TWO_SHIFTS),
        ("Mon\tTue\tWed", "6-14\t0\t22-6", {"mon": ["06:00-14:00"], "wed": ["22:00-06:00"]}),
        ("Shifts", "24/7", {"mon-sun": ["00:00-24:00"]}),
        ("Shifts", "Sat, Sun 8-12, 13-00:00", {"sat,sun": ["08:00-12:00", "13:00-24:00"]}),
        ("Shifts", "Mon-Fri 6-22; Sat 6:30-12", TWO_SHIFTS | {"sat": ["06:30-12:00"]}),
        ("Shifts", "Mon-Fri 6-22\n\tSat 6-12", TWO_SHIFTS | {"sat": ["06:00-12:00"]}),
        ("Shifts", "M-F 6am-10pm", TWO_SHIFTS),
        ("Hours", "Mon-Fri 6-22", TWO_SHIFTS),
        ("Hours per day\tDays per week", "16\t6", {"mon-sat": ["06:00-22:00"]}),
        ("Start\tEnd\tMon\tTue\tWed", "06:00\t22:00\tx\t0\t1", {"mon,wed": ["06:00-22:00"]}),
        ("Mon\tTue", "8\t7,5", {"mon": ["06:00-14:00"], "tue": ["06:00-13:30"]}),
        ("Schichten", "Früh/Spät", EARLY_AND_LATE),
        ("Shifts", "Early 6-14, Night (14-22)", EARLY_AND_LATE),
        ("Frühschicht\tSpätschicht\tNachtschicht", "6-14\t14-22\t", EARLY_AND_LATE),
        ("Shifts\tShift 1\tShift 2", "3\t6-14\t14-22", EARLY_AND_LATE),
        (
            "Shift 1 start\tShift 1 end\tShift 2 start\tShift 2 end",
            "6:00\t14:00\t14:00\t22:00",
            EARLY_AND_LATE,
        ),
        ("Shifts", "So 22:00 - Di 06:00", {"mon": ["22:00-06:00"], "sun": ["22:00-22:00"]}),
        ("Shifts\tPause", "Sun 22-6\t2:00-2:30", {"mon": ["02:30-06:00"], "sun": ["22:00-02:00"]}),
    ],
)
def test_every_spelling_of_shifts(headers, cells, weekly):
    assert calendar(headers, cells)["weekly"] == weekly


@pytest.mark.parametrize("seed", range(15))
def test_work_ends_where_counting_the_minutes_of_random_shifts_says(seed):
    lots, working, parts = Random(seed), set(), []
    for _ in range(lots.randint(1, 3)):
        first, count = lots.randrange(7), lots.randint(1, 6)
        start, length = lots.randrange(0, 1440, 30), lots.choice([1440, *range(30, 1440, 90)])
        hours = "-".join(f"{minute // 60 % 24}:{minute % 60:02}" for minute in (start, start + length))
        parts.append(f"{DAYS[first]}-{DAYS[(first + count - 1) % 7]} {hours}")
        working |= {
            ((first + day) * 1440 + start + each) % 10_080 for day in range(count) for each in range(length)
        }
    work = lots.randint(1, 3000)
    flags = ("--calendar", lots.choice(["; ", ", ", "\n"]).join(parts), "--start", "2026-03-16", *UTC)
    plant = loaded(imported(f"task,minutes\na,{work}\n", *flags, "--network-unit", "min"))
    weeks, rest = divmod(work - 1, len(working))
    assert plant.earliest("a.end") == at("16T00:00") + weeks * 10_080 + sorted(working)[rest] + 1


@pytest.mark.parametrize(
    ("cell", "closed"),
    [
        ("2026-04-03; 2026-04-06", ["2026-04-03", "2026-04-06"]),
        ("03.04.2026, 06.04.2026", ["2026-04-03", "2026-04-06"]),
        ("46115", ["2026-04-03"]),
        ("April 3, 2026", ["2026-04-03"]),
        ("04/03/2026 04/16/2026", ["2026-04-03", "2026-04-16"]),
        ("30.12.2026-01.01.2027", ["2026-12-30", "2026-12-31", "2027-01-01"]),
        ("20260403..20260404", ["2026-04-03", "2026-04-04"]),
        ("2026-04-03 06:00-10:00", [["2026-04-03T06:00", "2026-04-03T10:00"]]),
        ("2026-04-03 06:00 to 2026-04-03 10:00", [["2026-04-03T06:00", "2026-04-03T10:00"]]),
    ],
)
def test_every_spelling_of_holidays(cell, closed):
    assert calendar("Holidays", cell)["closed"] == closed


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("Shifts", "sometimes", "expected shifts such as"),
        ("Shifts", "Mon-Fri 9-5", "write 09:00-17:00"),
        ("Shifts", "Mon 6-25", "expected shifts such as"),
        ("Shifts", "Mon 6-14; Tue", "expected shifts such as"),
        ("Holidays", "03/04/2026", "--dates dmy"),
        ("Holidays", "Easter", "is not a date"),
        ("Holidays", "2026-04-06..2026-04-03", "must run forwards"),
        ("Count", "0", "from 1 up"),
        ("Count", "1.5", "from 1 up"),
        ("Capacity (h)", "16", "no task column"),
        ("Capacity (h/day)", "16", "no task column"),
        ("Changeover", "20", "--unit"),
    ],
)
def test_a_cell_that_cannot_be_read_names_the_cause(headers, cells, cause):
    assert cause in refusal(f"Machine\t{headers}\nM\t{cells}\n", *UTC)[0]


def test_shifts_need_a_time_zone_and_dates():
    assert "--timezone" in refusal("Machine,Shifts\nM,2\n")[0]
    book = saved(
        workbook(["task", "duration", "machine"], ["a", 5, "M"], R=[["Machine", "Shifts"], ["M", 2]])
    )
    assert "--start" in refusal(book, *UTC)[0]


@pytest.mark.parametrize(
    "text",
    ["Machine,Machines\nM,2\n", "Work centre,Machine,Shifts\nM,M1,2\nM,M2,2\n", "Name,Anzahl Plätze\nM,2\n"],
)
def test_every_way_to_count_the_machines(text):
    assert by_name("resource", text, *UTC)["M"]["capacity"] == 2


def test_a_capacity_that_may_be_hours_gets_a_warning():
    assert "if it is hours" in warnings_of("Machine,Capacity\nM,16\n")
    assert not warnings_of("Machine,Capacity\nM,3\n") + warnings_of("Machine,Count\nM,16\n")


def test_a_table_of_shifts_serves_the_resources_that_name_them_or_else_all():
    shifts = [["Shift", "Start", "End"], ["Early", "5:00", "13:00"], ["Late", "13:00", "21:00"]]
    both = ["05:00-13:00", "13:00-21:00"]
    machines = [["Machine", "Shifts", "Days"], ["M", "early + late", "Mon-Sat"], ["N", "Late"]]
    calendars = by_name("calendar", saved(workbook(*machines, Shifts=shifts)), *UTC)
    assert [calendars[name]["weekly"] for name in "MN"] == [{"mon-sat": both}, {"mon-fri": both[1:]}]
    assert by_name("calendar", saved(workbook(*shifts)), *UTC)["plant calendar"]["weekly"] == {
        "mon-fri": both
    }


@pytest.mark.parametrize(
    "rows",
    [
        [["Machine", "From \\ To (min)", "red", "white"], ["M", "red", "-", 45], [None, "white", 10]],
        [["Changeovers"], [None, "red", "white"], ["red", None, "45 min"], ["white", "10 min", "x"]],
        [["Von Familie", "Nach Familie", "Minuten"], ["red", "white", 45], ["white", "red", 10]],
    ],
)
def test_changeovers_may_be_a_matrix_and_may_hold_for_all_machines(rows):
    book = saved(workbook(["Order", "Op", "Machine", "Minutes"], ["A", 10, "M", 5], More=rows))
    assert by_name("resource", book)["M"]["setup"] == [["red", "white", "45min"], ["white", "red", "10min"]]


def test_a_table_of_transport_times_is_none_of_changeovers():
    rows = [["From", "To", "Minutes"], ["hall 1", "hall 2", 10]]
    assert not by_name("resource", saved(workbook(["Task", "Duration", "Machine"], ["a", 5, "M"], Ways=rows)))


ROUTING = [
    ["Order", "Op", "Work centre", "Hours", "Family", "Due"],
    *([order, 10, "LATHE", 4, None, "2026-03-20 16:00"] for order in "ABC"),
    ["D", 10, "paint", 1, "red", "2026-03-20 13:00"],
    ["E", 10, "paint", 1, "white", "2026-03-20 14:00"],
    ["F", 10, "SAW", 12, None, None],
    ["G", 10, None, 3, None, None],
]
SHOP = {
    "Machines": [
        ["Work centre", "Count", "Shifts"],
        ["LATHE", 2, "Mon-Fri 6-22"],
        ["PAINT", 1, "Mon-Fri 6-22"],
    ],
    "Setups": [["Machine", "From", "To", "Minutes"], ["PAINT", "*", "*", 10], ["PAINT", "red", "white", 45]],
    "Holidays": [["Date", "Name"], ["2026-03-23", "Founder's day"]],
}


def test_a_workbook_gives_pools_shifts_changeovers_and_holidays():
    book, flags = saved(workbook(*ROUTING, **SHOP)), (*FRIDAY, "--calendar", "Mon-Fri 06:00-14:00")
    plant = loaded(imported(book, *flags))
    alerts = {alert["id"]: alert["shortfall"] for alert in plant.state()["alerts"]}
    assert alerts == {"deadline:C/10": 240, "deadline:E/10": 45}
    assert (plant.earliest("F/10.end"), plant.earliest("G/10.end")) == (at("25T08:00"), at("24T07:00"))
    told = warnings_of(book, *flags)
    assert "'paint' is read as the listed resource 'PAINT'" in told
    assert "each is one machine with the calendar for all: 'SAW'" in told


def test_changeovers_in_one_cell_put_the_general_rule_last_and_need_a_single_machine():
    text = "Machine,Count,Changeover\nA,1,* > * 10 min; red -> white: 0:45; any to red 30s\nB,2,5min\n"
    resources = by_name("resource", text)
    assert resources["A"]["setup"] == [["red", "white", "45min"], ["*", "red", "1min"], ["*", "*", "10min"]]
    assert resources["B"]["setup"] is None
    assert "changeovers of 'B' are left out" in warnings_of(text)


def test_a_changed_table_of_resources_updates_them_and_an_import_without_one_leaves_them():
    routing = saved(workbook(*ROUTING[:4]))
    plant = loaded(imported(routing, *FRIDAY))
    assert len(plant.state()["alerts"]) == 2
    assert (
        not plant.take(imported("Machine,Count\nLATHE,3\n"))
        .take(imported(routing, *FRIDAY))
        .state()
        .get("alerts")
    )


@pytest.mark.parametrize(("header", "flags"), [("Work (h)", ()), ("Duration (h)", ("--work",))])
def test_a_plain_plan_asks_for_work_by_a_header_or_a_flag(header, flags):
    plant = loaded(imported(f"Task,{header}\ncut,1\n", *flags))
    plant.take(
        {"op": "observe", "var": f"cut.{end}", "value": time} for end, time in (("start", 5), ("end", 9))
    )
    assert plant.raised == []
    assert by_name("declare", "Task,Duration,Work\ncut,1,8\n")["cut"]["duration"] == 1


def test_a_day_of_work_is_a_working_day_and_an_elapsed_day_is_not():
    text = "Task,Duration,After\ncut,2 days,\ncure,2 edays,cut\n"
    flags = (*FRIDAY, "--network-unit", "min", "--calendar", "Mon-Fri 08:00-16:00; closed 2026-03-23")
    plant = loaded(imported(text, *flags))
    assert (plant.earliest("cut.end"), plant.earliest("cure.end")) == (at("25T12:00"), at("27T12:00"))
    assert by_name("declare", text, *flags, "--hours-per-day", "7.5")["cut"]["work"] == "15h"
    shifts = [["Machine", "Shifts"], ["M", 1], ["N", 2]]
    assert "--hours-per-day" in refusal(saved(workbook(["Task", "Work"], ["a", "1d"], R=shifts)), *FRIDAY)[0]
