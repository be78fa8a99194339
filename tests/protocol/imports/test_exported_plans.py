"""Plain plans as planning programs, databases and libraries export them."""

import io
import re
import shlex
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from support.plans import imported, loaded, refusal, run, warnings_of
from support.workbooks import saved, workbook

INPUTS = Path(__file__).parents[1] / "inputs"
UTC = ("--timezone", "UTC")


def given(name):
    return (INPUTS / name).read_bytes()


def declared(field, content, *flags):
    return {e["name"]: e.get(field) for e in imported(content, *flags) if e["op"] == "declare"}


def deadlines(content, *flags):
    return [due and due[:19] for _, due in declared("window", content, *flags).values()]


def uses(content, *flags):
    return [(e["task"], e["resource"]) for e in imported(content, *flags) if e.get("type") == "uses"]


def distances(content, *flags):
    events = imported(content, *flags)
    return [(e["from"], e["to"], e["within"][0]) for e in events if e.get("type") == "distance"]


@pytest.mark.parametrize(
    ("name", "flags", "durations"),
    [
        ("duration-mmss-header.csv", (), {"cut": "45min", "drill": "2min30s"}),
        ("duration-colon-under-minutes-header.csv", ("--colon", "mm:ss"), {"cut": "45min"}),
        ("xlsx-unit-in-number-format.xlsx", (), {"cut": "30min", "cure": "2h"}),
        ("msproject-estimated-elapsed-fs.csv", (), {"cut": "4h", "cure": "2d"}),
        ("ganttproject-resource-section.csv", ("--unit", "d"), {"cut": "2d", "weld": "1d"}),
        ("list-with-ruled-line.txt", (), {"0010": "30min"}),
        ("same-operation-in-two-orders.csv", (), {"WO-1/cut": "30min", "WO-2/cut": "15min"}),
    ],
)
def test_an_export_gives_its_tasks_and_durations(name, flags, durations):
    assert declared("duration", given(name), *flags) == durations


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("deadline-yyyymmdd.csv", ("--start", "2026-03-16"), ["2026-03-17T00:00:00"]),
        ("xlsx-time-drift.xlsx", (), ["2026-03-16T07:00:00"]),
        ("due-date-and-due-time.csv", (), ["2026-03-16T14:00:00"]),
        ("no-date-sentinels.csv", (), [None, None]),
    ],
)
def test_an_export_gives_its_deadlines_and_no_alert(name, flags, expected):
    assert deadlines(given(name), *UTC, *flags) == expected
    assert loaded(imported(given(name), *UTC, *flags)).raised == []


@pytest.mark.parametrize(
    ("name", "flags", "warning"),
    [
        ("xlsx-hidden-row.xlsx", (), "row 3: is hidden"),
        ("ganttproject-resource-section.csv", ("--unit", "d"), "row 6: another table begins here"),
        ("resource-trailing-period.csv", (), "'saw' and 'saw.' are different resources"),
    ],
)
def test_what_is_doubtful_in_an_export_gets_a_warning(name, flags, warning):
    assert warning in warnings_of(given(name), *flags)


def test_links_and_resources_of_exports():
    assert distances(given("msproject-estimated-elapsed-fs.csv")) == [("cut.end", "cure.start", 0)]
    assert distances(given("jira-repeated-link-columns.csv"), "--column", "task=Summary") == [
        ("cut.end", "weld.start", 0),
        ("drill.end", "weld.start", 0),
    ]
    assert uses(given("same-operation-in-two-orders.csv")) == [("WO-1/cut", "saw"), ("WO-2/cut", "saw")]


@pytest.mark.parametrize("headers", ["Machine,Machine", "Resource 1,Resource 2", "Machine,Machine.1"])
def test_repeated_resource_columns_all_count(headers):
    assert uses(f"task,duration,{headers}\na,1,saw,Ann\nb,1,,Ann\n") == [
        ("a", "Ann"),
        ("a", "saw"),
        ("b", "Ann"),
    ]


@pytest.mark.parametrize("other", ["\uff33\uff21\uff37 1", "saw1", "Saw-01", "saw 1[50%]"])
def test_resources_that_are_spelled_alike_get_a_warning(other):
    assert "different resources" in warnings_of(f"task,duration,resource\na,1,saw 1\nb,1,{other}\n")
    assert warnings_of("task,duration,resource\na,1,M1.1\nb,1,M11\nc,1,M101\n") == ""


def with_formula_results(data, value, flag):
    """As a spreadsheet or a library would have saved the workbook."""
    source, copy = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name).replace(b"C2</f><v>0<", b"C2</f><v>%d<" % value)
            target.writestr(name, part if flag else part.replace(b'fullCalcOnLoad="1"', b""))
    return copy.getvalue()


def test_the_zero_that_a_library_stores_for_a_formula_is_no_value():
    data = given("xlsx-formula-never-calculated.xlsx")
    (error,) = refusal(data)
    assert error.startswith("cell D2 (duration): its formula has no value")
    assert error.endswith("(likewise cell D3)")
    assert set(declared("kind", with_formula_results(data, 0, flag=False)).values()) == {"point"}
    assert set(declared("kind", with_formula_results(data, 50, flag=True)).values()) == {"task", "point"}


@pytest.mark.parametrize(
    "text",
    [
        "task,duration,unit\na,90,min\nb,2,H\n",
        "Vorgang;Einheit;Dauer\na;MIN;90\nb;STD;2\n",
        "task,qty,unit,duration,duration unit\na,5,pcs,1.5,hours\nb,5,m,7200,sec\n",
        "task,duration (min),unit\na,90,pcs\nb,120,pcs\n",
        "task,duration [hh:mm]\na,1:30\nb,02:00\n",
        "task,duration in mm:ss\na,90:00\nb,2:00:00\n",
        "task,duration\n,mm:ss\na,90:00\nb,120:00\n",
        "Vorgangsname;Dauer\na;1,5 Std.?\nb;120 Min.\n",
        "Plan\n\n| **Task** | Duration |\n|:--|--:|\n| `a` | 90 min |\n| b | 2 h |\n\nAs of Monday.\n",
        "+------+----------+\n| task | duration |\n+======+==========+\n| a | 90 min |\n| b | 2h |\n+---+\n",
        "task,duration\na,90min\nb,2h\n\nMachines\nMachine,Owner,Phone\nsaw,Ann,12\n",
    ],
)
def test_units_and_layouts_give_the_same_durations(text):
    assert declared("duration", text) == {"a": "1h30min", "b": "2h"}


def test_a_unit_that_is_not_one_of_time_is_refused():
    (error,) = refusal("task,duration,unit\na,90,min\nb,2,h\nc,2,shifts\n")
    assert error.startswith("cell B4 (duration): its unit is 'shifts'")


def test_times_in_a_workbook_read_as_they_look():
    book = workbook(["task", "duration (mm:ss)"], ["a", time(2, 30)], ["b", time(0, 2, 30)], ["c", 1.125])
    for cell, shown in (("B2", "h:mm"), ("B3", "mm:ss"), ("B4", r"0.000\ \h")):
        book.active[cell].number_format = shown
    assert declared("duration", saved(book)) == {"a": "2min30s", "b": "2min30s", "c": "1h7min30s"}
    drifted = workbook(["task", "minutes"], ["a", timedelta(minutes=90, milliseconds=-5)])
    assert declared("duration", saved(drifted)) == {"a": "1h30min"}
    typed = workbook(["task", "duration (mm:ss)"], ["a", timedelta(hours=45)])
    assert "type it as 0:45:00" in refusal(saved(typed))[0]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Due", "202603171405"),
        ("Due", "20260317T140500"),
        ("Due date;Due time", "20260317;140500"),
        ("Due time;Due date", "2:05 PM;3/17/2026"),
        ("Due date;Time", "2026-03-17 00:00:00;14:05"),
        ("Termin;Uhrzeit", "Di 17. Mrz 26;14.05"),
    ],
)
def test_a_deadline_in_digits_or_in_two_columns(headers, cells):
    assert deadlines(f"Task;Duration;{headers}\na;1h;{cells}\n", *UTC) == ["2026-03-17T14:05:00"]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("Release date,Release time", "2026-03-17,6:00"), ("Ready,Not before", "2026-03-17 6:00,2026-03-16")],
)
def test_a_release_in_two_columns(headers, cells):
    windows = declared("window", f"Task,Duration,{headers}\na,1h,{cells}\n", *UTC)
    assert windows == {"a": ["2026-03-17T06:00:00+00:00", None]}


@pytest.mark.parametrize(
    "none", ["0000-00-00", "0000-00-00 00:00:00", "9999-12-31T23:59:59", "01.01.0001", "1/1/1900", "00000000"]
)
def test_a_placeholder_is_no_date(none):
    text = f"task,duration,due\na,1h,{none}\nb,1h,20260317\n"
    assert deadlines(text, *UTC) == [None, "2026-03-17T00:00:00"]


def test_a_number_is_a_date_only_where_something_speaks_of_dates():
    assert declared("window", "task,duration,deadline\na,5,20260317\n") == {"a": [None, 20260317]}
    flags = (*UTC, "--start", "2026-03-16")
    assert "write it as 2026-03-17" in refusal("task,minutes,due\na,5,17032026\n", *flags)[0]
    assert "write any date as" in warnings_of("task,minutes,due\na,5,260317\n", *flags)
    assert "--dates serial" in warnings_of("task,minutes,due\na,5,46098\n", *flags)


def test_day_numbers_count_from_the_workbooks_own_first_day():
    book = workbook(["task", "hours", "release", "due"], ["a", 1, datetime(2026, 3, 3), 46085.25 - 1462])
    book.epoch = CALENDAR_MAC_1904
    assert declared("window", saved(book), *UTC, "--dates", "serial") == {
        "a": ["2026-03-03T00:00:00+00:00", "2026-03-04T06:00:00+00:00"]
    }


def alerts_after_a_late_weld(content):
    plant = loaded(imported(content, *UTC, "--start", "2026-03-16 06:00"))
    assert plant.raised == []
    plant.take([{"op": "observe", "var": "weld.start", "value": "2026-03-16T10:00"}])
    return {alert["id"]: alert["shortfall"] for alert in plant.state()["alerts"]}


@pytest.mark.parametrize("header", ["Outline Level", "Outline Number", "WBS", "ID"])
def test_a_summary_spans_its_tasks(header):
    content = given("summary-rows-outline-level.csv")
    if header != "Outline Level":
        content = f"{header},Name,Duration,Predecessors,Deadline\n1,Frame,,,\n1.1,cut,1h,,\n"
        content += "1.2,weld,2h,1.1,\n2,Paint,1h,1,2026-03-16 11:00\n"
    assert alerts_after_a_late_weld(content) == {"deadline:Paint": 2 * 3_600_000}


def test_what_holds_for_a_summary_holds_for_its_tasks_and_it_tells_repeated_names_apart():
    text = "Name,Duration,After,Release,Outline Level\nFrame,9,,4,1\ncut,2,,,2\nweld,3,cut,,2\n"
    plant = loaded(imported(text + "Door,9,Frame,,1\ncut,1,,,2\nhang,1,cut,,2\n"))
    assert [plant.earliest(f"{name}.start") for name in ("Frame/cut", "Door/cut", "hang")] == [4, 9, 10]
    assert "follow itself" in refusal(text + "grind,1,Frame,,2\n")[0]


def test_codes_that_tasks_share_and_a_step_in_between_make_no_summary():
    assert declared("duration", "WBS,task,duration\nA,a,1\nA,b,2\nA.1,c,3\n") == {"a": 1, "b": 2, "c": 3}
    assert declared("duration", "ID,task,duration\n1,a,1\n1.5,b,2\n") == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ("3FS+2d", 52),
        ("3SS", 0),
        ("3SS+1,5 days", 36),
        ("3FS-1h", 3),
        ("3FF+2", 5),
        ("3SF+3h", 2),
        ("3EA+2 Std.", 6),
        ("3FS+50%", 6),
        ("3-FS=P1D", 28),
        ("cut + 2h", 6),
        ("3SS+1h,3FF+3h", 6),
        ("3FS+1h;3FS+2h", 6),
    ],
)
def test_a_link_has_a_type_and_a_lag(cell, start):
    text = f"ID\tTask\tDuration (h)\tPredecessors\n3\tcut\t4\t\n4\tweld\t1\t{cell}\n"
    plant = loaded(imported(text, "--network-unit", "min"))
    assert plant.earliest("weld.start") == start * 60
    assert (
        plant.take(imported(text.replace(cell, "3"), "--network-unit", "min")).earliest("weld.start") == 240
    )


def test_a_misspelt_name_is_not_taken_for_a_lag():
    assert "there is no task 'SO-12'" in refusal("task,duration,after\nSO,1,\nb,1,SO-12\n")[0]


def test_one_cause_is_reported_once():
    rows = "".join(f"t{n},{n + 1},2026-03-16 {n % 24}:00,2026-03-18,x{n}\n" for n in range(212))
    errors = refusal("task,duration,release,deadline,after\n" + rows)
    assert [re.search(r"no task|--\w+", error)[0] for error in errors] == ["no task", "--unit", "--timezone"]
    assert errors[1].endswith("(likewise cell B3, cell B4, cell B5, cell B6, cell B7 and 206 more)")


ADVICE = r"--(?:column \w+=@\w+|unit (?=ms)|timezone|dates \w+|decimal \w+|colon \S+\w)"
VALUES = {"--unit ": "--unit min", "--timezone": "--timezone UTC"}


@pytest.mark.parametrize(
    "content",
    [
        given("duration-colon-under-minutes-header.csv"),
        "task,duration,due,due\na,1,5,6\n",
        "task;duration;release;due\na;1,250;46085;03/04/2026\n",
    ],
)
def test_following_the_advice_of_each_error_ends_in_an_import(content):
    flags = []
    for _ in range(4):
        outcome = run("import", "-", *flags, stdin=content)
        advice = dict.fromkeys(
            re.findall(ADVICE, line)[0] for line in re.findall("error: .*", outcome.stderr)
        )
        flags += [word for each in advice for word in shlex.split(VALUES.get(each, each))]
    assert outcome.exit_code == 0
    assert flags
    assert loaded(imported(content, *flags)).state()["declarations"]


def test_a_marked_file_that_is_damaged_is_not_sent_to_the_flag_that_its_mark_overrules():
    assert "--encoding" not in refusal(b"\xef\xbb\xbftask,duration\ncaf\xe9,1\n")[0]


@pytest.mark.parametrize(("number", "named"), [("1", "1.0"), ("1.0", "1")])
def test_a_data_frames_ids_and_a_total_in_their_column(number, named):
    events = imported(f"ID,Task,Duration,After\n{number},a,5,\n2,b,6,{named}\nTotal,,11,\n")
    assert events == imported("Task,Duration,After\na,5,\nb,6,a\n")
