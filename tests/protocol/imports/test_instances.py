import csv

import pytest

from support.plans import DATA, imported, loaded, needs_data, refusal, warnings_of

JOB_SHOP = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FLEXIBLE = "2 2\n2 2 0 3 1 5 1 1 2\n1 2 0 4 1 1\n"
FJS = "2\t2\t1.67\n2 2 1 3 2 5 1 2 2\n1 2 1 4 2 1\n\n"
PROGEN = "2 2 0 0\n0 1 2 1 2 [0] [0]\n1 1 2 2 3 [4] [3]\n2 1 2 1 3 [-6] [5]\n3 1 0\n"
PROGEN += "0 1 0 0 0\n1 1 3 1 2\n2 1 5 1 2\n3 1 0 0 0\n1 3\n"
SETUPS = "2 1 1\n1 1 1 3\n1 1 1 4\n\n9 5\n2 9\n"
FAMILIES = "2 2 2\n2 3 1 1 2 2 1\n2 4 1 2 1 2 2\n1 6\n0 5\n7 0\n1 2 0\n"
PSPLIB = """\
************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1     2      10       38       26       5
************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           4
   4        1          0
************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2  N 1
------------
  1      1     0       0    0    0
  2      1     3       1    2    1
  3      1     5       1    2    0
  4      1     0       0    0    0
************
RESOURCEAVAILABILITIES:
  R 1  R 2  N 1
    1    3    1
************
"""


def published(folder, what):
    if not DATA.is_dir():
        return [(None, None)]
    rows = csv.DictReader((DATA / folder / "answers.csv").read_text().splitlines())
    small = (
        row for row in rows if row["what"] == what and (DATA / folder / row["file"]).stat().st_size < 30_000
    )
    return [pytest.param(DATA / folder / row["file"], int(row["value"]), id=row["file"]) for row in small]


@pytest.mark.parametrize(
    ("text", "makespan"),
    [(JOB_SHOP, 6), (FLEXIBLE, 5), (FJS, 5), (PROGEN, 9), (PSPLIB, 18), (SETUPS, 9), (FAMILIES, 14)],
    ids=range(7),
)
def test_each_format_is_recognised_and_gives_its_optimum_however_it_was_saved(text, makespan):
    events = imported(text)
    assert loaded(events).best()["makespan"] == makespan
    for ending, encoding in (("\r\n", "utf-16"), ("\r", "utf-8-sig"), (" \n\n", "ascii")):
        assert imported(text.replace("\n", ending).encode(encoding)) == events


@pytest.mark.parametrize(("capacity", "makespan"), [(3, 18), (4, 15)])
def test_a_project_keeps_its_resources(capacity, makespan):
    text = PSPLIB.replace("    1    3    1", f"    2    {capacity}    1")
    assert loaded(imported(text)).best()["makespan"] == makespan


def test_setups_that_a_detour_would_shorten_get_a_warning():
    text = "3 1 1\n1 1 1 1\n1 1 1 1\n1 1 1 1\n0 1 {}\n1 0 1\n1 1 0\n"
    assert (warnings_of(text.format(3)), "detour" in warnings_of(text.format(4))) == ("", True)


def test_a_negative_lag_is_a_maximum():
    plant = loaded([*imported(PROGEN), {"op": "observe", "var": "A1.start", "value": 2}])
    assert plant.state()["domains"]["A2.start"] == [[6, 8]]


def test_an_operation_that_takes_no_time_keeps_its_place_in_the_job():
    text = "2 3\n0 3 1 0 2 2\n1 9 0 1 2 1\n"
    assert loaded(imported(text)).earliest("J1-3.start") == 3
    assert "J1-2 can be done in no time" in warnings_of(text)


def test_whatever_is_left_out_gets_a_warning():
    told = warnings_of(PSPLIB)
    assert all(part in told for part in ("due date 38", "R3 is left out"))
    assert "R1" not in told and "R2" not in told
    assert "cut off" in warnings_of(JOB_SHOP.removesuffix(" 0 1\n"))


@pytest.mark.parametrize(
    ("text", "problems"),
    [
        ("3 2\n0 3 1 x\n1 4 7 -1\n", ["line 2: expected", "line 3: -1", "announces 3 jobs", "no machine 7"]),
        (FLEXIBLE.removesuffix(" 1\n"), ["line 3: ends before operation 1"]),
        (PROGEN.replace("2 3 [4]", "2 9 [4]"), ["line 3: activity 9"]),
        (PROGEN.partition("2 1 2")[0], ["take 9 lines"]),
        (PSPLIB.replace("   2        1 ", "   2        3 "), ["line 9: has 3 modes"]),
        (PSPLIB.partition("RESOURCEAV")[0], ["RESOURCEAVAILABILITIES: this section is missing"]),
        (SETUPS + "1 1\n", ["line 5: expected 2 rows of setup times"]),
        (FAMILIES.replace("0 5", "0"), ["line 5: expected 2 setup times"]),
    ],
    ids=range(8),
)
def test_a_damaged_instance_is_refused_with_every_place(text, problems):
    errors = refusal(text)
    assert len(errors) == len(problems)
    assert all(problem in error for problem, error in zip(problems, errors, strict=True))


@needs_data
@pytest.mark.parametrize(
    ("path", "length"),
    published("psplib", "critical_path_length") + published("rcpsp-max", "network_lower_bound"),
)
def test_public_projects_give_their_published_critical_path(path, length):
    events = [event for event in imported(path.read_bytes()) if event.get("type") != "uses"]
    last = [event["name"] for event in events if event["op"] == "declare"][-1]
    assert loaded([{"op": "batch", "events": events}]).earliest(last) == length


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("jobshop/ft06", 55),
        ("flexible-jobshop/classic-fjs/Mk01.fjs", 40),
        ("psplib/j30/j301_1.sm", 43),
        ("setup-times/Fattahi_setup_06.fjs", 334),
    ],
)
def test_public_instances_give_their_published_optimum(name, optimum):
    best = loaded(imported((DATA / name).read_bytes(), "--batch")).best()
    assert (best["status"], best["makespan"]) == ("optimal", optimum)
