"""The values in a spreadsheet: numbers, durations and dates, in CSV and in workbooks."""

from datetime import UTC, date, datetime, time, timedelta

import pytest

from support.plans import imported, loaded, refusal, warnings_of
from support.workbooks import saved, workbook

BERLIN = ("--timezone", "Europe/Berlin")
START = ("--start", "2026-07-01 6:00Z")


def table(*rows, header="task;duration;release;deadline"):
    return "\n".join([header, *(f"t{number};{row}" for number, row in enumerate(rows))])


def first_task(content, *flags):
    return next(event for event in imported(content, *flags) if event["op"] == "declare")


@pytest.mark.parametrize(
    "spelled",
    ["1,5", "1.5", "1.50", "1,5 h", "90 min", "1h30m", "PT90M", "1:30", "01:30:00", "1:30:00 AM", "\uff11.5"],
)
def test_every_spelling_of_a_duration_reads_the_same(spelled):
    assert first_task(table(spelled), "--unit", "h")["duration"] == "1h30min"


@pytest.mark.parametrize(
    "spelled",
    [
        "2026-03-14 14:30",
        "2026-03-14T13:30:00Z",
        "2026/3/14 14:30:00",
        "14.03.2026 14:30",
        "14/03/26 14:30",
        "3/14/2026 2:30 PM",
        "14-Mar-26 14:30",
        "Saturday, March 14, 2026 2:30 pm",
    ],
)
def test_every_spelling_of_a_date_reads_the_same(spelled):
    assert first_task(table(f"1h;{spelled}"), *BERLIN)["window"] == ["2026-03-14T14:30:00+01:00", None]


@pytest.mark.parametrize(
    ("rows", "cell", "flags", "duration", "release"),
    [
        (["1h;03/04/2026 8:00Z"], "C2", ("--dates", "dmy"), "1h", "2026-04-03T08:00:00+00:00"),
        (["1h;03/04/2026 8:00Z"], "C2", ("--dates", "mdy"), "1h", "2026-03-04T08:00:00+00:00"),
        (["1h;2026-07-01 8:00"], "C2", BERLIN, "1h", "2026-07-01T08:00:00+02:00"),
        (["90;2026-07-01 8:00Z"], "B2", ("--unit", "min"), "1h30min", "2026-07-01T08:00:00+00:00"),
        (["90", "2h"], "B2", ("--unit", "s"), "1min30s", None),
        (["1,5"], "B2", ("--unit", "min"), "1min30s", None),
        (["1,250"], "B2", ("--decimal", "point"), 1250, None),
        (["1h;2h;2026-07-02 8:00Z"], "C2", START, "1h", "2026-07-01T08:00:00+00:00"),
        (["1h;9:00;2026-07-02 8:00Z"], "C2", START, "1h", "2026-07-01T09:00:00+00:00"),
    ],
)
def test_an_ambiguous_value_names_its_cell_and_the_flag_that_settles_it(rows, cell, flags, duration, release):
    (error,) = refusal(table(*rows))
    assert error.startswith(f"cell {cell} ")
    assert flags[0] in error
    task = first_task(table(*rows), *flags)
    assert (task["duration"], task["window"][0]) == (duration, release)


def test_day_numbers_are_not_silently_taken_for_minutes():
    text = table("1h;46085,3333333333")
    assert "--dates serial" in refusal(text, "--unit", "min", *BERLIN)[0]
    assert "--dates serial" in warnings_of(text, "--unit", "min")
    assert first_task(text, "--dates", "serial", *BERLIN)["window"][0] == "2026-03-04T08:00:00+01:00"


def test_other_cells_settle_the_order_of_dates_and_the_decimal_mark():
    task = first_task(table("1.200;03/04/2026", "0,5;13/04/2026"), "--unit", "min", *BERLIN)
    assert (task["duration"], task["window"][0]) == ("20h", "2026-04-03T00:00:00+02:00")
    assert "--dates" in refusal(table("1h;03/04/2026", "1h;13/04/2026", "1h;04/13/2026"), *BERLIN)[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1h;2026-03-29 02:30", "skipped"),
        ("1h;2026-10-25 02:30", "repeated"),
        ("1h;30.02.2026", "not a date that exists"),
        ("-5", "negative"),
        ("1e30", "out of range"),
        ("#REF!", "formula"),
    ],
)
def test_an_impossible_value_is_refused(row, cause):
    (error,) = refusal(table(row), *BERLIN)
    assert cause in error


def test_a_deadline_with_no_time_of_day_can_be_the_end_of_a_short_day():
    text = table("1h;;2026-03-29")
    assert "--end-of-day" in warnings_of(text, *BERLIN)
    assert first_task(text, *BERLIN, "--end-of-day")["window"][1] == "2026-03-30T00:00:00+02:00"


@pytest.mark.parametrize(
    "header",
    ["task;Duration (min);release", "task;duration_minutes;release", "task;duration;release\n;[min];"],
)
def test_a_unit_in_the_header_keeps_the_plans_numbers(header):
    plant = loaded(imported(table("30;12", header=header)))
    assert (plant.plan.settings.unit, plant.earliest("t0.end")) == ("min", 42)


def test_spelled_times_mean_the_same_in_a_network_of_any_unit():
    events = imported(table("1h;2026-03-04T08:00Z"))
    for unit, end in (("min", 29_543_580), ("ms", 29_543_580 * 60_000)):
        assert loaded([{"op": "configure", "unit": unit}, *events]).earliest("t0.end") == end
    assert "--network-unit" in refusal(table("90s"), "--network-unit", "min")[0]


def test_the_wall_clock_needs_dates():
    assert imported(table("1h;2026-03-04T08:00Z"), "--wall-clock")[0] == {"op": "configure", "clock": "wall"}
    assert "--start" in refusal(table("1h"), "--wall-clock")[0]


def test_a_workbook_reads_as_it_looks():
    book = workbook(
        ["Week 12"],
        [],
        ["Task", "Duration (h)", "Release", "Due", "After", "Machine"],
        [71, 1.125, datetime(2026, 3, 4, 8), date(2026, 3, 9), None, "saw"],
        ["b", time(1, 30), None, None, "0071"],
        ["c", timedelta(hours=26)],
        ["d", 1.5],
    )
    book.active["A4"].number_format = "0000"
    book.active["B7"].number_format = "h:mm"
    book.active.merge_cells("F4:F5")
    book.active["XFD1048576"].number_format = "0.00"
    book.create_sheet("Notes", 0).append(["nothing here"])
    text = "task,duration,release,due,after,machine\n0071,67.5min,2026-03-04 8:00,2026-03-09,,saw\n"
    assert imported(saved(book), *BERLIN) == imported(text + "b,90min,,,0071,saw\nc,26h\nd,36h", *BERLIN)


def test_what_a_merged_cell_hides_is_not_read():
    book = workbook(["task", "duration", "machine", "deadline"], ["a", 1, "saw", "=B2*9"])
    book.active.merged_cells.add("C2:D2")  # as LibreOffice merges: the covered cell keeps its content
    assert imported(saved(book)) == imported("task,duration,machine\na,1,saw")


def test_of_several_sheets_with_plans_one_must_be_named():
    book = workbook(["task", "duration"], ["a", 1])
    book.copy_worksheet(book.active).title = "Line 2"
    book["Line 2"]["A2"] = "b"
    assert "--sheet" in refusal(saved(book))[0]
    assert first_task(saved(book), "--sheet", "line 2")["name"] == "b"
    assert "did you mean 'Line 2'" in refusal(saved(book), "--sheet", "Line2")[0]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    (error,) = refusal(saved(workbook(["task", "duration", "deadline"], ["a", 1, "=B2*9"])))
    assert error.startswith("cell C2 (deadline): its formula has no value")


def test_work_that_nothing_holds_back_starts_with_the_plan_and_not_in_1970():
    sheet = "task,duration,release,deadline,after\ncut,1h,,,\nweld,1h,,2026-07-01 7:30Z,cut\n"
    sheet += "prep,1h,2026-06-30 6:00Z,,"
    plant = loaded(imported(sheet, *START))
    start_ms = datetime(2026, 7, 1, 6, tzinfo=UTC).timestamp() * 1000
    assert [(plant.earliest(f"{name}.start") - start_ms) / 3_600_000 for name in ("cut", "weld", "prep")] == [
        0,
        1,
        -24,
    ]
    assert [held for held, _ in plant.raised] == ["deadline:weld"]
    assert "row 2: 'cut' has no release and no predecessor" in warnings_of(sheet)
    assert warnings_of(sheet, *START) == warnings_of(sheet, "--wall-clock") == ""
