"""An ERP's export: its columns, its orders, and what the next export does to the plan."""

from pathlib import Path
from random import Random

import pytest

from arcwatch.protocol.times import read_duration, read_time
from support.plans import imported, loaded, printed, refusal, run, warnings_of
from support.shops import HEADERS, expected_plan, random_rows, written
from support.workbooks import saved, workbook

UTC = ("--timezone", "UTC")
NOW = (*UTC, "--now", "2026-03-16 08:00")
HEADER = "Order,Op,Machine,Setup (min),Run (min/pc),Qty,Due,Status,Actual start,Actual end,Pieces done\n"


def minute(clock, day=16):
    return read_time(f"2026-03-{day}T{clock}Z", "min", None)


def export(*states, order="A", due="2026-03-16 16:00"):
    """An order of 40 pieces, whose operations take 10 min and 1 min a piece on machines of their own."""
    rows = (
        f"{order},{n}0,M{n},10,1,40,{due},{state}\n" for n, state in enumerate(states, 1) if state is not None
    )
    return "".join(rows).replace("@", "2026-03-16 ")


def plan_of(events):
    """In the form of `expected_plan`."""
    resources = {e["task"]: e["resource"] for e in events if e.get("type") == "uses"}
    before = {e["to"][:-6]: e["from"][:-4] for e in events if e.get("type") == "distance"}
    return {
        e["name"]: (
            read_duration(e["work"], "min"),
            resources.get(e["name"]),
            before.get(e["name"]),
            e["window"][1] and read_time(e["window"][1], "min", None),
        )
        for e in events
        if "work" in e
    }


def work_of(content, *flags):
    return {name: values[0] for name, values in plan_of(imported(content, *flags)).items()}


def files(folder, **contents):
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in contents]


def test_an_order_is_a_group_of_work_in_sequence_that_is_due_at_its_last():
    content = (Path(__file__).parents[1] / "inputs" / "erp-routing.csv").read_bytes()
    events = imported(content, "--timezone", "Europe/Berlin", "--end-of-day")
    assert plan_of(events) == {
        "4711/0010": (46, "SAW", None, None),
        "4711/0020": (312, "LATHE", "4711/0010", minute("23:00", 20)),
        "4712/0010": (40, "SAW", None, minute("23:00", 19)),
    }
    assert [event["group"] for event in events if "work" in event] == ["4712", "4711", "4711"]
    plant = loaded([*events, {"op": "observe", "var": "4711/0010.start", "value": "2026-03-20T20:00"}])
    assert [
        (alert["id"], alert["shortfall"]) for alert in plant.state()["alerts"] if alert.get("group") == "4711"
    ] == [("deadline:4711/0020", 118)]


@pytest.mark.parametrize("seed", range(40))
def test_any_spelling_of_an_export_gives_its_plan_as_one_file_or_as_two(seed, tmp_path):
    lots, rows = Random(seed), random_rows(seed, 4)
    assert plan_of(imported(written(rows, list(HEADERS), lots), *UTC)) == expected_plan(rows)
    orders = written(list({row["order"]: row for row in rows}.values()), ["order", "quantity", "due"], lots)
    routings = written(rows, ["order", "number", "centre", "setup", "run"], lots)
    paths = lots.sample(files(tmp_path, a=orders, b=routings), 2)
    assert plan_of(printed("import", *paths, *UTC)) == expected_plan(rows)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Setup (h),Run (s/pc),Qty", "0.5,45,80"),
        ("Setup (h),Run (h/pc),Qty", "0.166666666666667,0.0333333333333333,40"),
        ("Setup min,Run (min per 100 pcs),Qty", "30,150,40 pcs"),
        ("Setup min,Pieces per hour,Qty", "30,40,40"),
        ("Rüstzeit,Einheit,Stückzeit,Einheit,Basismenge,Menge,ME", "0.5,STD,15,MIN,10,40,ST"),
        ("Setup,Run time,Time unit,Qty", "30,1.5,min,40"),
        ("Setup (min),Run (mm:ss/pc),Qty", "30,1:30,40"),
        ("Setup (min),Processing time (min),Qty", "30,60,40"),
        ("Setup (min),Run time (min)", "30,60"),
        ("Setup (min),Total time (h)", "30,1.5"),
        ("Duration", "89min 1s"),
        ("Est. Setup Hrs,Est Run Hrs,Make Qty", "0.5,1,40"),
        ("SETUPMIN,RUNMINPERPC,QTY", "30,1.5,40"),
        ("Set-up (min),Per piece (min),Units", "30,1.5,40"),
        ("Changeover mins,Mins each,Input Quantity", "30,1.5,40"),
        ("Setup (h),Run (h/20 pcs),Qty", "0.5,0.5,40"),
        ("Setup (h),Run (min/lot),Qty", "0.5,60,40"),
        ("Setup,Run,Qty", "30 min,40 pcs/h,40"),
        ("Setup (min),Run,Run unit,Qty", "30,150,min/100,40"),
        ("Rüstzeit (min),Vorgabezeit (min)", "30,60"),
        ("Setup (min),Run time (min),Total time (min),Qty", "30,60,90,40"),
        ("Setup (min),Cycle time (s),Run time (h),Qty", "30,90,1,40"),
        ("Setup (min),Run (min/pc),Run (actual),Qty,Planned yield,Done (%)", "30,1.5,9,40,38,5"),
    ],
)
def test_every_way_to_state_the_times_gives_the_same_work(headers, cells):
    assert work_of(f"Order,Op,{headers}\nA,10,{cells}\nB,10,{cells}\n") == {"A/10": 90, "B/10": 90}


def test_a_time_that_may_be_for_one_piece_or_for_all_says_how_it_was_read():
    text = "Order,Op,Setup (min),Run time (min),Qty\nA,10,5,2,10\n"
    assert "--column duration='Run time (min)'" in warnings_of(text)
    assert (work_of(text), work_of(text, "--column", "duration=Run time (min)")) == (
        {"A/10": 25},
        {"A/10": 7},
    )
    assert work_of(text, "--network-unit", "s") == {"A/10": 25}


def test_a_unit_that_is_taken_from_another_column_gets_a_warning():
    text = "Order,Op,Setup (h),Cycle time,Qty\nA,10,1,30,2\n"
    assert "'Cycle time' names no unit" in warnings_of(text)
    assert (work_of(text, "--unit", "s"), warnings_of(text, "--unit", "s")) == ({"A/10": 61}, "")


def test_a_due_date_that_stands_for_none_does_not_cost_the_actual_times():
    text = HEADER + export(",@06:00,@07:00", "", due="2099-12-31")
    assert "the due date of 'A' is over 10 years" in warnings_of(text, *NOW)
    assert ends(loaded(imported(text, *NOW))) == {"A/10": 420, "A/20": 530}


def test_orders_that_are_spelled_alike_get_a_warning():
    assert "'0471' and '471' are different orders" in warnings_of("Order,Op,Minutes\n0471,10,5\n471,20,5\n")


def test_the_lines_of_an_order_are_told_apart_as_the_error_advises():
    text = "Order,Pos,Op No,Minutes\nA,1,10,5\n,,20,6\nA,2,10,7\n"
    assert "--column line=HEADER" in refusal(text)[0]
    assert work_of(text, "--column", "line=Pos") == {"A-1/10": 5, "A-1/20": 6, "A-2/10": 7}


@pytest.mark.parametrize("midnight", [" 00:00:00", "T00:00:00.000", " 12:00:00 AM"])
def test_a_column_of_midnights_holds_whole_days(midnight):
    events = imported(
        HEADER + export(f",2026-03-15{midnight}", due=f"2026-03-16{midnight}"), *UTC, "--end-of-day"
    )
    assert plan_of(events)["A/10"][3] == minute("00:00", 17)
    assert not [event for event in events if event["op"] == "observe"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Order,Op,Run (min/pc)\nA,10,2\n", "is for each piece, but there is no quantity"),
        ("Order,Op,Run (min/pc),Qty\nA,10,2,\n", "cell D2 (quantity): has no value"),
        ("Order,Op,Run (min/pc),Qty\nA,10,2,many\n", "expected a number of pieces"),
        ("Order,Op,Run (min/pc),Qty\nA,10,2,1.200\n", "--decimal"),
        ("Order,Op,Run,Qty\nA,10,2,1\n", "--unit"),
        ("Order,Op,Minutes,Erledigt\nA,10,2,ja\nA,20,2,halb\n", "expected yes or no"),
        ("Order,Op,Minutes\nA,10,2\nA,10,3\n", "'A/10' is already in row 2"),
        ("Order,Op,Setup (min),Speed\nA,10,5,1\n", "no run column"),
        ("Part,Op,Setup (min),Run (min/pc)\nP,10,2,3\n", "no order column"),
        ("Part,Item,Op,Setup (min),Run (min/pc)\nP,Q,10,2,3\n", "could each be the part column"),
        (HEADER + export(",@06:00,2062-03-16 07:00"), "(actual-end): is over 10 years from"),
        (HEADER + export(",@07:00,@06:00"), "is before the start"),
    ],
)
def test_a_routing_that_cannot_be_read_names_the_cause(text, cause):
    (error,) = refusal(text, *UTC)
    assert cause in error


def test_a_report_may_name_an_order_once_and_have_sums_and_page_numbers():
    text = (
        "Order,Op,Machine,Run (min/pc),Qty,Due\nA,,,,5,2026-03-16 12:00\n,20,N,2,,\nPage 1 of 2\n,10,M,1,,\n"
    )
    text += "Total A,,,3,,\nB,1000,M,1,7,46097.5\n,900,N,1,,\n,900,N,1,,\nPrinted on Monday\n"
    assert plan_of(imported(text, *UTC)) == {
        "A/10": (5, "M", None, None),
        "A/20": (10, "N", "A/10", minute("12:00")),
        "B/900": (7, "N", None, None),
        "B/1000": (7, "M", "B/900", minute("12:00")),
    }


def test_the_routing_of_a_part_serves_each_order_for_it():
    routings = [
        ["Material", "Vorgang", "Arbeitsplatz", "Stückzeit (min)"],
        ["0071", 10, "M", 2],
        ["72", 10, "M", 9],
    ]
    orders = [["Auftrag", "Material", "Menge"], ["A", 71, 5], ["B", 71, 6], ["C", 73, 1]]
    book = saved(workbook(["Exported on Monday"], Orders=orders, Routings=routings))
    assert work_of(book) == {"A/10": 10, "B/10": 12}
    assert "sheet 'Orders' row 4: 'C' has no routing" in warnings_of(book)
    assert work_of(book, "--sheet", "orders", "--sheet", "routings") == {"A/10": 10, "B/10": 12}


def test_an_error_names_its_file(tmp_path):
    paths = files(tmp_path, ops="Order,Op,Run (min/pc)\nA,10,2\n", orders="Order,Qty\nA,x\n", notes="hello\n")
    assert "error: orders cell B2 (quantity)" in run("import", *paths[:2]).stderr
    assert "error: notes has no header" in run("import", *paths).stderr


def test_a_plain_plan_with_an_order_column_stays_plain():
    text = "Order,Seq,Task,Duration,After\nA,1,cut,5,\nA,2,weld,6,cut\n"
    assert imported(text) == imported("Task,Duration,After\ncut,5,\nweld,6,cut\n")
    assert imported("Job,Run time,Qty\ncut,5,9\n") == imported("Task,Duration\ncut,5\n")
    repeated = "Order,Operation,Machine,Duration (min)\nA,weld,M,5\nA,cut,N,6\nB,cut,N,7\n"
    assert [e.get("duration") for e in imported(repeated) if "group" in e] == ["6min", "5min", "7min"]
    assert plan_of(imported(repeated, "--column", "operation=Operation"))["A/cut"] == (6, "N", "A/weld", None)


def test_a_routing_gets_the_settings_of_a_shop_and_flags_change_each():
    shop = {"op": "configure", "unit": "min", "timezone": "UTC", "clock": "wall", "updates": "brief"}
    shop |= {"forecast_every": "5min", "retire_after": "1d", "tick_every": "1min"}
    first, *_, last = imported(HEADER + export(""), *UTC)
    assert (first, last) == (shop, {"op": "forecast"})
    assert imported(HEADER + export(""), *UTC, "--forecast-every", "none")[-1]["op"] != "forecast"
    flags = "--forecast-every 1h --updates full --retire-after none --tick-every 5s --no-wall-clock".split()
    changed = {"forecast_every": "1h", "updates": "full", "retire_after": None, "tick_every": "5s"}
    events = imported(HEADER + export(""), *UTC, *flags)
    assert events[0] == shop | changed | {"clock": "ticks"}
    assert loaded(events).state()["verdict"] == "consistent"


def ends(plant):
    domains = plant.state().get("domains", {})
    return {
        ref[:-4]: ranges[0][0] - minute("00:00") for ref, ranges in domains.items() if ref.endswith(".end")
    }


def test_actual_times_and_pieces_done_move_what_follows():
    plant = loaded(
        imported(HEADER + export("finished,@06:00,@06:45:30,40", "started,@07:00,,10", "open"), *NOW)
    )
    assert ends(plant) == {"A/10": 405, "A/20": 510, "A/30": 560}
    assert plant.raised == []


def test_pieces_done_count_from_the_exports_last_report_if_it_has_no_time_of_its_own():
    text = HEADER + export(",@07:00,,10") + export(None, ",@06:00,@07:30", order="B")
    assert ends(loaded(imported(text, *UTC)))["A/10"] == 480
    assert work_of(HEADER + export(",,,10"), *UTC) == {"A/10": 30}


@pytest.mark.parametrize(
    "states",
    [
        (",@06:00,@07:10", ",@07:00,"),
        ("in progress,@06:00,,10", ",@06:30,"),
        (",@06:00,", ",@07:00,@07:30"),
        (",@06:00,@07:00", "", ",@06:30,"),
        (",@07:00,@07:00", ",@07:00:10,@07:00:40"),
    ],
)
def test_work_that_overlapped_or_was_booked_loosely_raises_no_alert(states):
    assert loaded(imported(HEADER + export(*states), *NOW)).raised == []


@pytest.mark.parametrize(
    "over", ["finished", "REL PRT CNF", "Storniert", "70 erledigt", ",,,40", ",,2026-03-16", None]
)
def test_a_finished_cancelled_or_deleted_row_does_not_come_back_as_new_work(over):
    later = imported(HEADER + export(over, "open"), *NOW)
    assert (
        ends(loaded(later))
        == ends(loaded(imported(HEADER + export("", ""), *NOW)).take(later))
        == {"A/20": 530}
    )


@pytest.mark.parametrize(
    ("header", "over", "to_do"),
    [
        ("Erledigt", "ja", "nein"),
        ("Done", "x", ""),
        ("OpComplete", "TRUE", "FALSE"),
        ("Completed", "1", "0"),
        ("Cancelled", "Y", "N"),
        ("Open Qty", "0", "40"),
        ("Menge (Ist)", "40", "0"),
        ("Routing Status", "Finished", "Planned"),
        ("Op status,Order status", "open,closed", "open,in progress"),
    ],
)
def test_every_way_to_mark_a_row_as_over(header, over, to_do):
    text = f"Order,Op,Run (min/pc),Qty,{header}\nA,10,1,40,{over}\nB,10,1,40,{to_do}\n"
    assert work_of(text) == {"B/10": 40}


def test_pieces_done_are_no_yes_or_no_however_many_rows_have_none():
    text = "Order,Op,Run (min/pc),Qty,Done\n" + "".join(f"{n},10,1,40,0\n" for n in range(60))
    work = work_of(text + "A,10,1,40,1\nB,10,1,40,12\n")
    assert (work["A/10"], work["B/10"]) == (39, 28)


def test_an_orders_status_in_each_of_its_rows_does_not_undo_their_ends():
    plant = loaded(imported(HEADER + export("in progress,@06:00,@06:20", "in progress,@07:50"), *NOW))
    assert ends(plant) == {"A/10": 380, "A/20": 520}


@pytest.mark.parametrize("over", ["finished", None])
def test_the_next_export_updates_the_plan_and_keeps_actual_times(over):
    plant = loaded(imported(HEADER + export("", "", "") + export("", order="A/1"), *NOW))
    reports = {"A/10.start": "06:00", "A/10.end": "07:00", "A/20.start": "07:50"}
    plant.take({"op": "observe", "var": ref, "value": minute(clock)} for ref, clock in reports.items())
    plant.take(imported(HEADER + export(over, "", "cancelled", due="2026-03-16 08:30"), *NOW))
    assert {name: end for name, end in ends(plant).items() if name != "A/1/10"} == {"A/10": 420, "A/20": 520}
    assert [(alert["id"], alert["shortfall"]) for alert in plant.state()["alerts"]] == [("deadline:A/20", 10)]
    assert "A/1/10" in ends(plant)
    assert ends(plant.take(imported(HEADER + export(over, ""), *NOW, "--replace"))).keys() == {"A/10", "A/20"}


def test_a_retired_order_stays_away_when_the_export_still_lists_it():
    text = HEADER + export("finished,@06:00,@07:00") + export("", order="B", due="2026-03-30 12:00")
    plant = loaded(imported(text, *NOW)).take([{"op": "tick", "now": minute("08:00", 18)}])
    for flags in ((), ("--batch",)):
        assert ends(plant.take(imported(text.replace(",40,", ",50,"), *UTC, "--no-wall-clock", *flags))) == {
            "B/10": 2 * 1440 + 480 + 60
        }


def test_an_unknown_status_is_open_with_a_warning_whose_flag_settles_it():
    text = HEADER + export("90", "not completed")
    assert "--status '90=finished'" in warnings_of(text, *UTC)
    assert list(work_of(text, *UTC)) == ["A/10", "A/20"]
    assert list(work_of(text, *UTC, "--status", "90=finished")) == ["A/20"]


@pytest.mark.parametrize(
    ("usual", "rush", "flags"), [("5", "1", ()), ("", "Rush", ()), ("1", "9", ("--urgent", "high"))]
)
def test_of_two_orders_that_cannot_both_be_on_time_the_less_urgent_gives_way(usual, rush, flags):
    text = f"Order,Op,Machine,Hours,Due,Priority\nA,10,M,1,2026-03-16 09:00,{usual}\n"
    plant = loaded(imported(text, *NOW, *flags))
    plant.take(imported(text + f"B,10,M,1,2026-03-16 09:30,{rush}\n", *NOW, *flags))
    assert [alert["id"] for alert in plant.state()["alerts"]] == ["deadline:A/10"]


def test_an_order_that_is_released_after_its_due_date_is_late_by_all_of_it():
    text = "Order,Op,Hours,Release,Due\nA,10,1,2026-03-16 12:00,2026-03-16 10:00\n"
    plant = loaded(imported(text, *UTC))
    assert [alert["shortfall"] for alert in plant.state()["alerts"]] == [180]
    assert not plant.take(imported(text.replace("12:00", "09:00"), *UTC)).state().get("alerts")


def test_predecessors_join_orders_and_overlap_operations():
    text = "Order,Op,Minutes,After\nA,10,60,\nA,20,60,10SS+15min\nB,10,5,\nB,20,5,A\n"
    assert ends(loaded(imported(text, *NOW))) == {"A/10": 540, "A/20": 555, "B/10": 485, "B/20": 560}
    assert "follow itself" in refusal(text.replace("A,10,60,", "A,10,60,B/20"), *NOW)[0]
