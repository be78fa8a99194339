import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from arcwatch.monitor.bridge.receipts import Receipts
from arcwatch.monitor.bridge.state import FORMAT, REMEMBERED_RECEIPTS, State, StateError
from arcwatch.monitor.mqtt.packets import Message
from arcwatch.protocol.vda5050.fleet import Fleet
from arcwatch.protocol.vda5050.settings import read_settings
from support.bridges import START, Gateway, example
from support.fleet import SETTINGS, Floor
from support.sparkplug import Node

FORMATS = Path(__file__).parent / "formats"


def opened(version, name, folder):
    with closing(sqlite3.connect(folder / name)) as db:
        db.executescript((FORMATS / str(version) / f"{name}.sql").read_text())
    return closing(State(folder / name))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_bridges_state_of_each_format_opens_and_goes_on(version, tmp_path):
    def resumed(name):
        gateway = Gateway(example(name))
        with opened(version, name, tmp_path) as state:
            state.restore(gateway.mapper.tables)
            assert (state.outbox(), state.receipts()) == (
                [(1, {"op": "tick", "now": 1, "event_id": "a"})],
                [7],
            )
            assert state.client_id == "arcbridge0"
        gateway.mapper.begin()
        return gateway

    beat = {"ts": START // 1000 + 30, "order": "B", "op": 1, "state": "RUNNING"}
    assert resumed("heartbeat").send(30, "plant/1/m/state", beat) == [
        *("fault:m:1 10-30", "A/1 2/9 at 10", "A/1.end 30", "B/1.start 30")
    ]
    stopped = [{"orderId": "order-1", "stoppedAt": START + 5000}]
    assert resumed("fischertechnik").send(30, "ccu/order/completed", stopped) == [
        *(
            "order-1.end 5",
            "order-1/0 HBW.end 5",
            "declare order-1",
            "add after:order-1",
            "remove order-1/1 PICK",
        )
    ]
    node, gateway = Node(), resumed("sparkplug")
    node.birth(0)
    assert gateway.send(30, *node.data(30, {"State": 1})) + gateway.wait(40) == ["4711/20.start 30"]
    floor = Floor()
    with opened(version, "fleet", tmp_path) as state:
        floor.fleet = Fleet(read_settings(SETTINGS), live=False)
        state.restore(floor.fleet.tables)
    floor.plant.take([floor.fleet.begin()])
    assert "o/2 to c" in floor.names()
    floor.state(9, "ab", 0, extra={"errors": [{"errorType": "orderUpdateError"}], "headerId": 9})
    assert (floor.names(), floor.seconds("1/o/1 to b.start")) == (["o/1 to b", "o"], 1)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"PRAGMA user_version = {FORMAT + 1}", "from a later release"),
        ("CREATE TABLE t (x)", "not the state"),
    ],
)
def test_a_file_that_is_not_understood_is_refused_and_left_as_it_is(script, cause, tmp_path):
    with closing(sqlite3.connect(tmp_path / "state")) as db:
        db.executescript(script)
    before = (tmp_path / "state").read_bytes()
    with pytest.raises(StateError, match=cause):
        State(tmp_path / "state")
    assert (tmp_path / "state").read_bytes() == before


def test_old_receipts_and_confirmed_events_leave():
    state = State(None)
    for lot in range(30):
        (number,) = state.commit({}, [b"{}"], [lot] * 1000, [lot])
    assert (len(state.receipts()), state.outbox()) == (REMEMBERED_RECEIPTS, [(number, {})])


def test_only_what_opens_a_resumed_connection_can_be_a_redelivery():
    def message(packet_id, payload, is_redelivered=True):
        return Message(b"t", payload, packet_id, 1, is_redelivered)

    receipts = Receipts([])
    assert all(receipts.is_new(message(packet_id, b"RUN", False)) for packet_id in (1, 2, 3))
    receipts = Receipts(receipts.take_unsaved())
    receipts.begin_connection(is_resumed=True)
    assert [receipts.is_new(m) for m in (message(2, b"RUN"), message(3, b"STOP"), message(1, b"RUN"))] == [
        False,
        True,
        True,
    ]
