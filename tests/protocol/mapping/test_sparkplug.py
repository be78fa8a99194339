import json
import struct
from base64 import b64decode, b64encode

import pytest

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_SPARKPLUG_BYTES
from arcwatch.protocol.sparkplug.payload import Names, Payload
from support import sparkplug as sp
from support.bridges import MACHINES, START, Gateway, brief, example
from support.plans import DATA, needs_data, printed
from support.sparkplug import Node, field, metric, payload

RUN, DONE = {"State": 1}, {"State": 2}


def decoded(*metrics):
    return {one.name: one.value for one in Payload(payload(metrics)).metrics(Names({}, {}), is_birth=True)}


def born(rebirth=True, settle="0s"):
    gateway, node = (
        Gateway(f'settle = "{settle}"\n' + example("sparkplug").replace("true", str(rebirth).lower())),
        Node(),
    )
    assert [gateway.send(0, *message) for message in node.birth(0)] == [[], []]
    return gateway, node


def nested(depth):
    return metric("a", None, sp.TEMPLATE, field(18, field(2, nested(depth - 1)))) if depth else b""


@needs_data
def test_the_published_samples_decode():
    samples = [json.loads(line) for line in (DATA / "plant-mqtt/sparkplug/umh-vectors.jsonl").open()]
    names, found = Names({}, {}), {}
    for sample in samples:
        metrics = Payload(b64decode(sample["base64"])).metrics(names, sample["type"] == "NBIRTH")
        found[sample["name"]] = [one[:2] for one in metrics]
    assert [len(metrics) for metrics in found.values()] == [3, 1, 1, 1, 1, 1, 102]
    assert found["NBIRTH_V1"] == [("bdSeq", 88), ("Node Control/Rebirth", False), ("Temperature", 21.5)]
    assert found["NDATA_V1"] == [("Temperature", 22.5)]


@pytest.mark.parametrize(
    ("datatype", "written", "value"),
    [
        (sp.INT8, field(10, 0xE9), -23),
        (sp.INT8, field(10, 2**32 - 23), -23),
        (sp.INT16, field(10, 2**16 - 1), -1),
        (sp.INT32, field(10, 2**64 - 5), -5),
        (sp.INT32, field(11, 2**64 - 5), -5),
        (sp.INT64, field(11, 2**63), -(2**63)),
        (sp.UINT32, field(10, 2**32 - 1), 2**32 - 1),
        (sp.UINT32, field(11, 2**32 - 1), 2**32 - 1),
        (sp.FLOAT, b"\x65" + struct.pack("<f", 0.1), 0.1),
        (sp.DOUBLE, field(13, float("nan")), None),
        (sp.BOOLEAN, field(14, 1), True),
        (sp.STRING, field(15, "Drehbank ü"), "Drehbank ü"),
        (sp.INT32, field(7, 1), None),
        (sp.INT32, field(10, 5) + field(9, field(1, "Quality") + field(2, field(3, 500))), None),
        (sp.INT32, field(10, 5) + field(9, field(1, "Quality") + field(2, field(3, 192))), 5),
        (23, field(16, struct.pack("<2h", -300, 300)), [-300, 300]),
        (32, field(16, b"\3\0\0\0\x20"), [False, False, True]),
        (33, field(16, b"a\0\0b\0"), ["a", "", "b"]),
        (
            sp.DATA_SET,
            field(17, field(2, "n") + field(3, sp.INT8) + field(4, field(1, field(1, 255)))),
            [{"n": -1}],
        ),
    ],
)
def test_types(datatype, written, value):
    assert decoded(metric("m", 1, datatype, written)) == {"m": value}


def test_a_templates_members_are_metrics_and_its_definition_is_none():
    members = field(2, metric("Speed", None, sp.INT8, field(10, 255)))
    definition = metric("MotorType", None, sp.TEMPLATE, field(18, members + field(5, 1)))
    assert decoded(definition, metric("Motor", 1, sp.TEMPLATE, field(18, members))) == {"Motor/Speed": -1}


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (lambda: b"\x12\x7f", "malformed"),
        (lambda: payload([metric(b"\xff")]), "malformed"),
        (lambda: payload([metric("m", 1, 32, field(16, b"\xff\xff\xff\x7f"))]), "malformed"),
        (lambda: payload([metric("m", 1, 22, field(16, bytes(200_000)))]), "limit_exceeded"),
        (lambda: b"\x12\0" * 200_000, "limit_exceeded"),
        (lambda: payload([nested(20)]), "limit_exceeded"),
        (lambda: bytes(MAX_SPARKPLUG_BYTES + 1), "limit_exceeded"),
    ],
)
def test_a_payload_that_is_broken_or_past_a_limit_is_refused(data, code):
    with pytest.raises(Rejection) as caught:
        Payload(data()).metrics(Names({}, {}), is_birth=True)
    assert caught.value.code == code


def test_birth_data_by_alias_death_and_a_birth_with_other_aliases():
    gateway, node = born()
    assert gateway.send(11, *node.data(10, RUN)) == ["4711/20.start 10"]
    old_will = node.will()
    assert gateway.send(20, *old_will) + gateway.wait(21) == ["fault:lathe:1 20-920"]
    assert [gateway.send(30, *message) for message in node.birth(30)] == [[], ["fault:lathe:1 20-30"]]
    assert gateway.send(31, *old_will) + gateway.wait(35) == []
    assert gateway.send(40, *node.data(40, {"State": -1})) == ["fault:lathe:2 40-940"]
    assert (gateway.problems, gateway.mapper.requests) == ([], [])


def test_metrics_that_change_in_separate_messages_are_joined():
    gateway, node = born(settle="1s")
    changes = [RUN, {"Job/Order": "4712"}, {"Job/Operation": 10}]
    assert not any(gateway.send(5, *node.data(5, change)) for change in changes)
    assert gateway.wait(6) == ["4712/10.start 5"]


def test_a_dead_device_is_offline_and_its_data_waits_for_its_birth():
    gateway, node = born()
    assert gateway.send(9, *node.device_death(8)) + gateway.wait(10) == ["fault:lathe:1 8-908"]
    assert (gateway.send(11, *node.data(11, RUN)), gateway.kinds()) == ([], ["sparkplug_gap"])


def test_seq_wraps_and_metrics_that_no_rule_reads_cost_no_commit():
    gateway, node = born()
    for table in gateway.mapper.tables.values():
        table.take_changes()
    assert not any(gateway.send(n, *node.data(n, {"Temperature": n})) for n in range(600))
    assert not gateway.problems and not any(table.changed for table in gateway.mapper.tables.values())


def test_swapped_messages_are_put_in_order_and_a_repeated_one_is_dropped():
    gateway, node = born()
    first, second = node.data(1, RUN), node.data(2, DONE)
    said = [gateway.send(2, *message) for message in (second, first, first)]
    assert (said, gateway.wait(60), gateway.problems) == (
        [[], ["4711/20.start 1", "4711/20.end 2"], []],
        [],
        [],
    )


@pytest.mark.parametrize("rebirth", [True, False])
def test_a_gap_is_counted_and_a_rebirth_is_asked_for_only_if_allowed(rebirth):
    gateway, node = born(rebirth)
    lost = node.data(1, {"Job/Operation": 30})
    assert [gateway.send(2, *node.data(2, RUN)), gateway.wait(4)] == [[], ["4711/20.start 2"]]
    node.data(5, {})
    assert gateway.send(5, *lost) + gateway.send(6, *node.data(6, {})) + gateway.wait(8) == []
    assert gateway.kinds() == ["sparkplug_gap"] * 2
    asked = payload([metric("Node Control/Rebirth", None, sp.BOOLEAN, field(14, 1), START + 4000)], None, 4)
    assert gateway.mapper.requests == [("spBv1.0/plant/NCMD/edge", asked)] * rebirth


def test_data_before_a_birth_an_unknown_alias_and_history_change_nothing():
    gateway, node = Gateway(example("sparkplug")), Node()
    births = node.birth(0)
    assert gateway.send(0, *node.data(0, RUN)) == []
    for message in births:
        gateway.send(1, *message)
    odd = [metric(alias=99, value=field(10, 1)), metric(alias=1, value=field(5, 1) + field(10, 1))]
    assert gateway.send(2, "spBv1.0/plant/DDATA/edge/lathe", payload(odd, 2)) == []
    assert gateway.kinds() == ["sparkplug_gap", "sparkplug_gap", "historical"]


def test_buffered_values_in_one_message_keep_their_own_times():
    gateway, _ = born()
    states = [metric(alias=1, value=field(10, state), time_ms=START + 1000 * state) for state in (1, 2)]
    said = gateway.send(9, "spBv1.0/plant/DDATA/edge/lathe", payload(states, 2, 9))
    assert said == ["4711/20.start 1", "4711/20.end 2"]


def test_aliases_values_and_held_messages_outlive_a_restart():
    gateway, node = born()
    gateway.send(1, *node.data(1, {"Job/Operation": 30}))
    node.data(2, {})
    gateway.send(3, *node.data(3, RUN))
    gateway.restart()
    assert gateway.send(4, *node.data(4, DONE)) == ["4711/30.start 3", "4711/30.end 4"]


@pytest.mark.parametrize("spell", [bytes.hex, lambda data: b64encode(data).decode()])
def test_a_recording_has_its_payloads_as_hexadecimal_or_base64(spell, tmp_path):
    node = Node()
    messages = [*node.birth(0), node.data(5, RUN)]
    recording = "".join(
        json.dumps({"topic": topic, "payload": spell(data)}) + "\n" for topic, data in messages
    )
    (tmp_path / "node.jsonl").write_text(recording)
    events = printed("bridge", "mqtt", tmp_path / "node.jsonl", "--map", MACHINES / "sparkplug.toml")
    assert [brief(event) for event in events if event["op"] == "observe"] == ["4711/20.start 5"]
