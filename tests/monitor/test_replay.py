import errno
import json
import os
import re
import subprocess

import pytest

from arcwatch.monitor.offline.replay import Replay
from arcwatch.protocol.limits import MAX_NETWORKS
from arcwatch.protocol.recordings.export import export_line
from arcwatch.protocol.recordings.record import Notices, Record
from support.command import ARCWATCH, LATE_WELD, arcwatch, as_lines, on_terminal
from support.plans import run


def test_the_late_weld_is_warned_of_and_then_cleared():
    done = arcwatch("replay", "-", "--check", events=LATE_WELD)
    assert (done.returncode, done.stderr, [result["seq"] for result in done.replies]) == (
        0,
        "",
        [1, 2, 3, 4, 5],
    )
    (raised,), (cleared,) = done.replies[3]["alerts"], done.replies[4]["alerts"]
    assert (raised["id"], raised["shortfall"], cleared["state"]) == ("deadline:paint", 7, "cleared")


def test_questions_are_answered_take_no_seq_and_change_no_result():
    questions = [
        {"op": "ASK", "about": "what_if", "events": [{"op": "remove", "name": "weld"}]},
        {"op": "ask", "about": "solution", "minimize": "makespan"},
    ]
    asked = arcwatch("replay", "-", events=[line for event in LATE_WELD for line in (event, *questions)])
    assert asked.replies[::3] == arcwatch("replay", "-", events=LATE_WELD).replies
    assert (asked.replies[-1]["seq"], asked.replies[-1]["makespan"]) == (5, 67)
    assert asked.replies[-2]["result"]["changes"]["weld.end"] is None


def test_each_bad_line_gets_one_rejected_result_and_is_reported_with_its_number():
    bad = [
        "garbage",
        '{"op":"tick","now":NaN}',
        '{"op":"tick","now":1e999}',
        "12",
        '{"op":"ti',
        "[" * 100_000,
    ]
    done = arcwatch("replay", "-", events=[*bad, '{"op":"tick","now":true}', "", LATE_WELD[0]])
    assert [result["outcome"] for result in done.replies] == ["rejected"] * 7 + ["applied"]
    assert [line.split(": ")[2] for line in done.stderr.splitlines()] == [f"line {n}" for n in range(1, 7)]
    assert done.returncode == 0


@pytest.mark.parametrize("events", [LATE_WELD[:4], [{"op": "x"}], ['a/b/events {"op":"reset"}', "stray"]])
def test_check_fails_on_an_open_alert_a_rejection_or_a_stray_line(events):
    assert arcwatch("replay", "-", "--check", events=events).returncode == 1


@pytest.mark.parametrize("name", ["missing.jsonl", "empty folder", "picture.png"])
def test_an_unreadable_source_exits_with_2(tmp_path, name):
    (tmp_path / "empty folder").mkdir()
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01")
    done = arcwatch("replay", tmp_path / name)
    assert (done.returncode, done.stdout, "cannot read" in done.stderr) == (2, "", True)


def test_networks_count_apart_and_one_can_be_picked_and_cut_short():
    events = [{**event, "network": network} for event in LATE_WELD for network in ("a", "b")]
    cut = arcwatch("replay", "-", "--until", 2, events=events).replies
    assert [(r["network"], r["seq"]) for r in cut] == [("a", 1), ("b", 1), ("a", 2), ("b", 2)]
    picked = arcwatch("replay", "-", events=[*events, {"op": "reset"}], env={"ARCWATCH_NETWORK": "b"}).replies
    assert [(r["network"], r["seq"]) for r in picked] == [("b", seq) for seq in range(1, 7)]


def test_a_network_past_the_limit_is_refused_and_the_others_go_on():
    replay = Replay(Notices(print))
    replay.take(Record("a", {"op": "reset"}, 1))
    replay.processors.update((str(number), replay.processors["a"]) for number in range(1, MAX_NETWORKS))
    assert replay.take(Record("b", {"op": "reset"}, 2))["error"]["code"] == "limit_exceeded"
    assert replay.take(Record("a", {"op": "reset"}, 3))["seq"] == 2


def test_a_program_gets_each_reply_before_it_writes_the_next_line():
    with subprocess.Popen(
        [ARCWATCH, "replay", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as replay:
        for seq, event in enumerate([*LATE_WELD, "{cut"], 1):
            replay.stdin.write(as_lines([event]).encode())
            assert json.loads(replay.stdout.readline())["seq"] == seq


def test_a_reader_that_leaves_early_causes_no_complaint(tmp_path):
    (tmp_path / "long").write_text(as_lines([{"op": "resync"}] * 20_000))
    done = subprocess.run(
        f"'{ARCWATCH}' replay long | head -n 1", shell=True, cwd=tmp_path, capture_output=True
    )
    assert (json.loads(done.stdout)["seq"], done.stderr) == (1, b"")


def test_an_export_replays_arrival_times_and_faults():
    observe = b'{"op":"observe","var":"weld.start"}'
    logged = [(json.dumps(LATE_WELD[0]).encode(), 1), (b'{"op":"reset"}', 2, "a bug"), (observe, 777)]
    results = arcwatch("replay", "-", events=[export_line("n", *row).decode() for row in logged]).replies
    assert (results[1]["error"]["code"], results[2]["changes"]["weld.start"]) == (
        "internal_error",
        [[777, 777]],
    )


def test_a_terminal_gets_a_readable_account_that_input_cannot_steer(tmp_path):
    (tmp_path / "events").write_text(as_lines([*LATE_WELD, {"op": "\x1b]0;title\x07"}]))
    shown = on_terminal("replay", tmp_path / "events")
    assert "     4  observe weld.start = 12  inconsistent\n" in shown
    assert "ALERT deadline:paint, short by 7\n" in shown
    assert "6 events, 1 rejected" in shown
    assert "\x1b" not in shown


def test_the_end_can_be_had_as_csv_and_the_whole_as_a_page(tmp_path):
    done = arcwatch(
        "replay",
        "-",
        "--csv",
        "alerts",
        "--delimiter",
        ";",
        "--html",
        tmp_path / "page.html",
        events=LATE_WELD[:4],
    )
    assert done.stdout.splitlines()[1].startswith("deadline:paint;7;")
    assert "<html" in (tmp_path / "page.html").read_text()


def test_a_refused_question_is_not_counted_as_a_rejected_event():
    events = [{"op": "nothing"}, {"op": "ask", "about": "nothing"}]
    assert (
        "\n1 event, 1 rejected; 1 question refused\n"
        in arcwatch("replay", "-", "--text", events=events).stdout
    )


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
@pytest.mark.parametrize("command", ["replay -", "replay - --text", "generate temporal --points 2"])
def test_a_full_disk_is_blamed_on_the_output_and_not_on_the_source(command):
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [ARCWATCH, *command.split()],
            input=as_lines(LATE_WELD),
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": ""},
        )
    assert (done.returncode, done.stderr) == (
        2,
        f"Error: cannot write the output: {os.strerror(errno.ENOSPC)}\n",
    )


@pytest.mark.parametrize("name", ["", "n" * 201])
def test_a_network_that_no_event_could_name_is_refused(name):
    done = run("replay", "-", "--network", name)
    assert (done.exit_code, "1 to 200 characters" in done.stderr) == (2, True)


def test_a_bug_ends_the_replay_with_its_place_and_keeps_the_results_before_it(tmp_path, monkeypatch):
    monkeypatch.setattr("arcwatch.monitor.offline.questions.needs_copy", lambda _: {}["lost"])
    (tmp_path / "events").write_text(as_lines([*LATE_WELD[:2], {"op": "ask", "about": "state"}, *LATE_WELD]))
    done = run("replay", tmp_path / "events", "--check")
    assert (done.exit_code, len(done.stdout.splitlines())) == (2, 2)
    assert re.search(
        r"stopped at line 3 of .*a bug in arcwatch \(KeyError\('lost'\) in .*py, line", done.stderr
    )
