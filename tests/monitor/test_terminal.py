import io
import sys

import click
import pytest

from arcwatch import Network
from arcwatch.monitor.terminal import progress
from arcwatch.monitor.terminal.answers import answer_lines
from arcwatch.monitor.terminal.clock import Clock

SHIFT = ["2026-03-04T08:00", "2026-03-04T12:00"]
PLAN = [
    {"op": "configure", "unit": "min", "timezone": "Europe/Berlin"},
    {"op": "declare", "name": "weld", "kind": "task", "window": SHIFT, "duration": "90min"},
    {"op": "declare", "name": "paint", "kind": "task", "window": SHIFT, "duration": "1h", "step": "30min"},
    {"op": "declare", "name": "colour", "kind": "choice", "values": ["red", "blue"]},
    {"op": "add", "id": "stock", "type": "domain", "var": "colour", "except": ["red"]},
    {
        "op": "add",
        "id": "cool",
        "type": "distance",
        "from": "weld.end",
        "to": "paint.start",
        "within": [[0, 5], [60, 70]],
    },
    {
        "op": "add",
        "id": "early",
        "type": "domain",
        "var": "weld.end",
        "within": [None, "2026-03-04T09:00"],
        "priority": -5,
    },
]


@pytest.fixture(scope="module")
def network():
    network = Network()
    assert [network.send(event)["outcome"] for event in PLAN] == ["applied"] * len(PLAN)
    return network


@pytest.mark.parametrize(
    ("question", "said"),
    [
        (
            {"about": "state"},
            ["is inconsistent after 7 events", "ALERT early", "2026-03-04 08:00 to 09:30 CET"],
        ),
        (
            {"about": "solution", "minimize": "makespan"},
            ["optimal solution, which ends at 2026", "10:30 CET", "1 h 30 min", "blue"],
        ),
        (
            {"about": "distance", "from": "weld.end", "to": "paint.start"},
            ["0 min to 5 min; 1 h to 1 h 10 min"],
        ),
        ({"about": "scenarios"}, ["2 scenarios"]),
        ({"about": "why", "var": "weld.end"}, ["not before 2026-03-04 09:30 CET", "release:weld"]),
        ({"about": "why", "var": "paint.start"}, ["not 2026-03-04 08:00 CET, 2026-03-04 08:30 CET", "cool"]),
        ({"about": "why", "var": "colour"}, ["colour can be blue", "not red", "stock"]),
        (
            {"about": "what_if", "events": [{"op": "relax", "id": "early"}]},
            ["be consistent", "CLEARED early"],
        ),
        ({"about": "repair", "id": "early"}, ["Each of these clears early", '{"op":"relax"']),
        ({"about": "why", "var": "wled.end"}, ["refused", "weld"]),
    ],
)
def test_every_answer_reads_in_clock_times_and_durations(network, question, said):
    answer = network.ask(question)
    text = click.unstyle("\n".join(answer_lines(answer, Clock.of(answer.get("settings", {})))))
    assert [words for words in said if words not in text] == [], text


def test_a_network_that_has_had_no_events_is_not_called_consistent():
    lines = answer_lines(Network("lnie1").ask({"about": "state"}), Clock())
    assert click.unstyle("\n".join(lines)) == "lnie1 has had no events"


@pytest.mark.parametrize(("start", "said"), [(0, "short by 1000"), (1_772_611_200_000, "short by 1 s")])
def test_milliseconds_are_a_duration_only_beside_clock_times(start, said):
    network = Network()
    network.send(
        {"op": "declare", "name": "t", "kind": "task", "window": [start, start + 9000], "duration": 10_000}
    )
    assert click.unstyle(answer_lines(network.ask({"about": "state"}), Clock())[1]).endswith(said)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_a_bar_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    with progress.Progress("Replaying [bold]x") as bar:
        bar.update(0.5)
    assert ("Replaying [bold]x" in screen.getvalue(), "50%" in screen.getvalue()) == (
        is_terminal,
        is_terminal,
    )
