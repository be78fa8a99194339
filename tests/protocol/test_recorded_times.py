"""When a message arrived, as viewers and shell tools write it."""

import json
import time
from pathlib import Path

import pytest

from support.plans import printed
from support.recordings import Reading

INPUTS = Path(__file__).parent / "inputs"
OBSERVED_MS = 1_773_641_460_250  # 2026-03-16 06:11:00.250 UTC
TOPIC = "arcwatch/line1/events"


@pytest.fixture
def machine_zone(monkeypatch):
    def choose(name):
        monkeypatch.setenv("TZ", name)
        time.tzset()

    yield choose
    monkeypatch.undo()
    time.tzset()


def arrivals(text):
    return [record.arrived_ms for record in Reading(text.encode(), prefix="arcwatch").records]


@pytest.mark.parametrize(
    ("name", "zone", "expected"),
    [
        ("mqtt-viewer-export.json", "CET-1", OBSERVED_MS),
        ("mqttx-export.json", "UTC0", OBSERVED_MS),
        ("mqttx-export.json", "CET-1", OBSERVED_MS - 3_600_000),
    ],
)
def test_a_viewers_export_keeps_its_arrival_times(name, zone, expected, machine_zone):
    machine_zone(zone)
    assert printed("replay", INPUTS / name)[-1]["changes"] == {"weld": [[expected, expected]]}


@pytest.mark.parametrize("indent", [None, 2])
def test_mqttx_also_exports_one_connection_without_an_array(indent):
    whole = (INPUTS / "mqttx-export.json").read_bytes()
    alone = Reading(json.dumps(json.loads(whole)[0], indent=indent).encode())
    assert [event["op"] for event in alone.events] == ["declare", "observe"]
    assert alone.told == ["line 1: times with no offset are read in this machine's zone; set TZ for another"]


def test_what_mqttx_sent_and_then_received_counts_once():
    sent = [(1, True), (1, False), (2, True), (3, False), (3, False)]
    messages = [{"topic": TOPIC, "payload": f'{{"op":"tick","now":{n}}}', "out": out} for n, out in sent]
    events = Reading(json.dumps([{"messages": messages}]).encode()).events
    assert [event["now"] for event in events] == [1, 2, 3, 3]


@pytest.mark.parametrize(
    "front",
    [
        "2026-03-16 07:11:00.250 ",
        "2026-03-16T07:11:00,250\t",
        "[2026-03-16 07:11:00.250000] ",
        "2026/03/16 07:11:00.25: ",
        "2026-03-16 06:11:00.25 UTC - ",
        "2026-03-16 08:11:00.25 +0200 | ",
        "2026-03-16T061100.25Z ",
        "1773641460.250000 ",
        "1773641460250 ",
    ],
)
def test_a_time_in_front_of_a_verbose_line_is_its_arrival(front, machine_zone):
    machine_zone("CET-1")
    assert arrivals(f'{front}{TOPIC} {{"op":"reset"}}\n') == [OBSERVED_MS]


@pytest.mark.parametrize("front", ["Mar 16 07:11:00", "07:11:00.250"])
def test_a_time_with_no_year_is_no_part_of_the_topic_and_is_reported(front):
    reading = Reading(f'{front} {TOPIC} {{"op":"reset"}}\n'.encode(), prefix="arcwatch")
    assert reading.events == [{"op": "reset"}]
    assert "ignored" in reading.told[0]


def test_the_hour_that_comes_twice_is_told_apart_by_the_order_of_messages(machine_zone):
    machine_zone("CET-1CEST,M3.5.0,M10.5.0/3")
    clocks = ["02:10", "02:50", "02:05", "02:55", "03:10"]
    times = arrivals("".join(f'2026-10-25 {clock}:00 {TOPIC} {{"op":"reset"}}\n' for clock in clocks))
    assert [(each - times[0]) // 60_000 for each in times] == [0, 40, 55, 105, 120]
