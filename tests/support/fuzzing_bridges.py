"""What must hold for any bytes that reach a bridge. A sample is messages with a mark between them."""

import json
from contextlib import suppress
from functools import cache

from arcwatch.protocol.codec import decode, encode_json
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.mapping.map_file import read_map
from arcwatch.protocol.mapping.mapper import Mapper
from arcwatch.protocol.vda5050.fleet import Fleet
from arcwatch.protocol.vda5050.settings import read_settings
from support import sparkplug as sp
from support.bridges import MACHINES, START, example, restarted
from support.fleet import SETTINGS, Floor

_MARK = b"\n~\n"
_MAPS = ("heartbeat", "packml", "telegraf", "opcua", "umh", "fischertechnik")


@cache
def _map(name):
    return read_map(example(name))


def _feed(new_translator, data):
    """Only a Rejection may come out. Events can be sent, and what is stored can be read back."""
    translator, events = new_translator(), []
    for number, message in enumerate(data.split(_MARK)):
        topic, _, payload = message.partition(b" ")
        with suppress(Rejection):
            events += translator.take(topic.decode(errors="replace"), payload, START + 700 * number)
        events += translator.poll(START + 700 * number)
    translator = restarted(translator, new_translator(), {})
    for event in [*events, translator.begin(), *translator.poll(START + 10**7), *translator.finish()]:
        assert decode(encode_json(event))["op"]


def check_mapped(data):
    _feed(lambda: Mapper(_map(_MAPS[data[0] % len(_MAPS)] if data else "umh"), live=True), data[1:])


def check_sparkplug(data):
    _feed(lambda: Mapper(_map("sparkplug"), live=True), data)


def check_fleet(data):
    messages = (b"a/1/" + message for message in data.split(_MARK))
    _feed(lambda: Fleet(read_settings(SETTINGS), live=True), _MARK.join(messages))


def check_map_file(data):
    try:
        Mapper(read_map(data.decode(errors="replace")), live=True)
    except ValueError as mistakes:
        assert all("line " in line or "end of document" in line for line in str(mistakes).split("\n"))


def _joined(messages):
    encoded = (
        (topic, data if isinstance(data, bytes) else json.dumps(data).encode()) for topic, data in messages
    )
    return _MARK.join(topic.encode() + b" " + data for topic, data in encoded)


def _mapped():
    samples = []
    for number, name in enumerate(_MAPS):
        lines = map(json.loads, (MACHINES / f"{name}.jsonl").read_text().splitlines())
        samples.append(bytes([number]) + _joined((line["topic"], line["payload"]) for line in lines))
    return samples


def _sparkplug():
    node = sp.Node()
    session = [
        *node.birth(0),
        node.data(1, {"State": 1}),
        node.data(2, {"Job/Order": "x"}),
        node.device_death(3),
    ]
    table = sp.field(2, "n") + sp.field(3, sp.INT8) + sp.field(4, sp.field(1, sp.field(1, 255)))
    quality = sp.field(9, sp.field(1, "Quality") + sp.field(2, sp.field(3, 192)))
    metrics = [
        sp.metric(
            "Job", 1, sp.TEMPLATE, sp.field(18, sp.field(2, sp.metric("Order", 2, 12, sp.field(15, "a"))))
        ),
        sp.metric("State", 3, sp.DOUBLE, sp.field(13, 1.0) + quality),
        sp.metric("table", 4, sp.DATA_SET, sp.field(17, table)),
        *(
            sp.metric(f"array{kind}", kind, kind, sp.field(16, b"\3\0\0\0\x20\0\0\0"))
            for kind in (23, 30, 32, 33)
        ),
    ]
    types = [session[0], (session[1][0], sp.payload(metrics, 1)), (session[2][0], sp.payload(metrics * 2, 3))]
    return [_joined([*session, node.will()]), _joined(types)]


def _fleet():
    floor = Floor()
    floor.order(0, "aDb")
    floor.state(1, "aDb", 1, driving=False, D="FAILED", extra={"batteryState": {"charging": True}})
    floor.order(2, "bc", update=1, first=2)
    floor.state(3, "aDb", 1, extra={"errors": [{"errorType": "orderError", "errorLevel": "FATAL"}]})
    return [_joined(floor.log)]


TARGETS = {
    "mapped": (check_mapped, _mapped),
    "sparkplug": (check_sparkplug, _sparkplug),
    "fleet": (check_fleet, _fleet),
    "map": (check_map_file, lambda: [example(name).encode() for name in (*_MAPS, "sparkplug")]),
}
