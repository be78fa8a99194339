"""The shape of a spreadsheet: encodings, delimiters, headers, rows and names."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.plans import imported, loaded, refusal, run, warnings_of

PLAN = "task,duration,release,deadline,after,resource\n0071,30,5,,,Säge\npaint,20,,90,0071,booth\n"
HEADER, FIRST, SECOND = PLAN.splitlines(keepends=True)


def links(events, kind):
    fields = {"distance": ("from", "to"), "uses": ("task", "resource")}[kind]
    return [tuple(event[field] for field in fields) for event in events if event.get("type") == kind]


def test_a_plan_gives_its_forecast():
    assert loaded(imported(PLAN)).state()["domains"] == {
        "0071.start": [[5, 40]],
        "0071.end": [[35, 70]],
        "paint.start": [[35, 70]],
        "paint.end": [[55, 90]],
    }


SAVED = {
    "semicolons": PLAN.replace(",", ";"),
    "tabs in UTF-16": PLAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": PLAN.encode("utf-16-be"),
    "sep line": ("sep=:\r\n" + PLAN.replace(",", ":")).encode("utf-8-sig"),
    "Windows-1252": PLAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": PLAN.replace("\n", "\r"),
    "decomposed accents": PLAN.replace("ä", "a\u0308"),
    "title and empty rows": "Week 12; line 3\n,,,\n\n" + HEADER + "\n" + FIRST + ",,,,,\n" + SECOND,
    "padding": PLAN.replace(",", " ,\u00a0").replace("task", " TASK"),
    "synonyms": "Activity,Processing Time,EarliestStart,due_date,Predecessor(s),Machine\n" + FIRST + SECOND,
    "rows reversed": HEADER + SECOND + FIRST,
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in PLAN.splitlines()),
    "repeated header": HEADER + FIRST + HEADER + SECOND,
    "total and comment": PLAN + "Total,50,5,90,,\n# exported on Monday\n",
    "guarded text": HEADER + FIRST.replace("0071", '="0071"') + SECOND.replace("0071", "'0071"),
    "dashes for nothing": PLAN.replace("5,,,", "5,-,n/a,"),
    "ids": f"ID,Task Name,Duration,Release,Due,Predecessors,Resource Names\n1,{FIRST}2,paint,20,,90,1,booth",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_plan_reads_the_same_however_it_was_saved(name):
    assert imported(SAVED[name]) == imported(PLAN)


def test_flags_map_other_headers_and_encodings():
    text = PLAN.replace("task", "Задача").replace("deadline", "Финиш").replace("ä", "a")
    flags = ("--encoding", "cp1251", "--column", "task= задача", "--column", "deadline= Финиш")
    assert imported(text.encode("cp1251"), *flags) == imported(PLAN.replace("ä", "a"))
    assert links(imported(PLAN, "--column", "resource="), "uses") == []


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file():
    events = imported("task,duration\nGröße,1\n".encode() + b"caf\xe9,2\n")
    assert [event["name"] for event in events[1:]] == ["café", "Größe"]


def test_lists_split_where_that_gives_known_names():
    text = 'task,duration,after,resource\n"cut, rough",1,,M1\n'
    events = imported(text + 'b,1,"cut, rough","Lee, Ann"\nc,1,"b; cut, rough","M1, M2"\n')
    assert links(events, "distance") == [
        ("cut, rough.end", "b.start"),
        ("b.end", "c.start"),
        ("cut, rough.end", "c.start"),
    ]
    assert links(events, "uses") == [("b", "Lee, Ann"), ("c", "M1"), ("c", "M2"), ("cut, rough", "M1")]


def test_long_names_and_names_with_colons_keep_their_links_apart():
    long = "x" * 199
    text = f"task,duration,after\na:b,1,c\nc,2,\na,1,b:c\nb:c,4,\n{long}1,1,a\n{long}2,1,a\n"
    plant = loaded(imported(text))
    starts = [plant.earliest(f"{name}.start") for name in ("a:b", "a", f"{long}1", f"{long}2")]
    assert starts == [2, 4, 5, 5]


def test_a_milestone_is_a_point():
    assert loaded(imported("task,duration,after\nweld,30,\ndone,0,weld\n")).earliest("done") == 30


def test_all_errors_are_listed_with_their_cells():
    text = HEADER + "weld,x,,,,\npaint,5,9,8,wled,\nweld,1,,,,\n,3,,,,\na.end,,,,,\nb,1,,,c,\nc,1,,,b,M1,M2\n"
    assert sorted(refusal(text)) == [
        "cell A4 (task): 'weld' is already in row 2",
        "cell A5 (task): is empty",
        "cell A6 (task): 'a.end' cannot be a name, since it ends in .start or .end",
        "cell B2 (duration): expected a duration such as 90, 1h30m or 1:30, got 'x'",
        "cell B6 (duration): has no value; a milestone has the duration 0",
        "cell D3 (deadline): '8' is before the release",
        "cell E3 (after): there is no task 'wled'; did you mean 'weld'?",
        "cell E7 (after): the task would have to follow itself: 'b' after 'c' after 'b'",
        "cell G8: lies beyond the last header; put a value that holds the delimiter in quotation marks",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "no task below"),
        ("task,effort\na,1\n", "--column duration=HEADER"),
        ("task,duration,due,latest end\na,1,2,3\n", "'due' and 'latest end' could each be the deadline"),
        ('task,duration,note\na,1,"5 inch\nb,2,\n', "cell C2: its quotation mark is never closed"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (b"PK\x03\x04 cut off", "cannot be read as xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
)
def test_a_file_that_is_no_plan_is_refused_with_the_cause(content, cause):
    (error,) = refusal(content)
    assert cause in error


def test_what_may_be_a_slip_gets_a_warning():
    told = warnings_of("task,duration,cut-off,resource\na,1,5,Saw\nb,1,5,saw\n")
    assert "columns left out: 'cut-off'" in told
    assert "'Saw' and 'saw' are different resources" in told
    assert warnings_of(PLAN) == ""


def test_importing_a_changed_file_updates_the_plan_and_keeps_actual_times():
    changed = HEADER + "0071,40,,,paint,\npaint,20,,,,oven\npack,5,,200,0071,\n"
    actual = {"op": "observe", "var": "paint.start", "value": 50}
    updated = loaded([*imported(PLAN), actual, *imported(changed)])
    fresh = loaded([*imported(changed), actual])
    assert updated.state()["domains"] == fresh.state()["domains"]
    assert updated.state()["constraints"] == fresh.state()["constraints"]
    assert updated.earliest("pack.start") == 110


def test_importing_the_same_file_again_changes_nothing():
    plant = loaded(imported(PLAN))
    before = plant.state()
    after = plant.take(imported(PLAN, "--batch")).state()
    assert list(after["constraints"]) == list(before["constraints"])
    assert after | {"seq": 0} == before | {"seq": 0}


def test_a_deleted_row_is_removed_only_with_replace():
    plant = loaded(imported(PLAN))
    assert list(plant.take(imported(HEADER + FIRST)).state()["declarations"]) == ["0071", "paint"]
    assert list(plant.take(imported(HEADER + FIRST, "--replace")).state()["declarations"]) == ["0071"]


CELLS = st.one_of(
    st.sampled_from(
        ["", "a", "b", "0", "30", "1,5", "1.250", "1:30", "2h", "13/04/2026", "2026-03-29 02:30"]
    ),
    st.text('0123456789ab.,:/-; "\ne+TZ', max_size=12),
)


@settings(deadline=None, derandomize=True, max_examples=200)
@given(st.lists(st.lists(CELLS, max_size=5), min_size=1, max_size=2), st.booleans())
def test_any_table_is_refused_or_gives_events_that_are_all_accepted(rows, with_flags):
    lines = ("\t".join([name, *row]) for name, row in zip("ab", rows, strict=False))
    text = HEADER.replace(",", "\t") + "\n".join(lines)
    flags = ("--unit", "min", "--timezone", "Europe/Berlin") if with_flags else ()
    if run("import", "-", *flags, stdin=text).exit_code:
        assert refusal(text, *flags)
    else:
        assert loaded(imported(text, *flags)).state()["declarations"]
