"""Mistakes in a map, and the reading of patterns, templates, payloads and times."""

import jmespath
import msgpack
import pytest

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.limits import MAX_MAPPED_ITEMS, MAX_PAYLOAD_BYTES
from arcwatch.protocol.mapping.map_file import read_map
from arcwatch.protocol.mapping.patterns import without_overlap
from arcwatch.protocol.mapping.templates import Expression, Template
from arcwatch.protocol.mapping.values import TimeFormat, read_length, read_payload
from support.bridges import START, Gateway, example

MISTAKEN = """\
setle = "1s"
[network]
unit = "hours"
[states]
running = [
  "RUN",
]
fault = ["run"]

[[machine]]
topic = "plant/line{n}/state"
name = "{a-b}"
state = "state"

[[machine]]
topic = "plant/{m}"
done = "good"
rebirth = true

[[order]]
topic = "erp"
name = "{lenght(id)}"
due = "soon"
[order.steps]
each = "ops"
name = "{id"
work = 5
"""


def mistakes(text):
    with pytest.raises(ValueError) as caught:
        read_map(text)
    return str(caught.value).splitlines()


def test_every_mistake_names_its_line():
    expected = [
        (1, "did you mean 'settle'"),
        (3, "unit: "),
        (8, "'run' is running already"),
        (11, "must be a whole level"),
        (12, "is not JMESPath"),
        (13, "a field goes in braces"),
        (15, "the rule needs name"),
        (17, 'as "{good}"'),
        (18, "move it above"),
        (22, "did you mean 'length'"),
        (23, "'soon'"),
        (26, "never closed"),
        (27, "with its unit"),
    ]
    found = mistakes(MISTAKEN)
    assert [line.partition(":")[0] for line in found] == [f"line {number}" for number, _ in expected]
    assert [line for line, (_, words) in zip(found, expected, strict=True) if words not in line] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: the map has no rule"),
        ('\n[machine]\ntopic = "a"', "line 2: machine: begin each rule with the line [[machine]]"),
        ('[[task]]\nname = "a"\nend = true', "line 1: task: the rule needs a topic"),
        ("a = 1\nb = \n", "line 2"),
        (
            example("packml").replace("join.order", "join.ordre"),
            "line 20: join: no machine's task has {ordre}",
        ),
    ],
)
def test_a_map_that_cannot_work_is_refused(text, words):
    assert words in mistakes(text)[0]


@pytest.mark.parametrize("source", ["a", "a.b", "a[0]", "[-1].a", "@", "@.a.b[1]", '"x/y"', "a[5]", "a.b.c"])
@pytest.mark.parametrize(
    "item", [{"a": {"b": [1, 2]}, "x/y": 0}, {"a": "text"}, {"a": [3]}, [{"a": 1}], "a", None]
)
def test_a_plain_path_picks_what_the_library_does(source, item):
    assert Expression(source, frozenset()).pick(item, {}) == jmespath.search(source, item)


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("{a}", 20.0),
        ("{cell}/{a}", "c/20"),
        ("{a}/{absent}", None),
        ("Sa\u0308ge {a}", "S\u00e4ge 20"),
        ("{cell}/{a:04}", "c/0020"),
        ("{split('4711;20', ';')[1]}", "20"),
        ("{absent || '}'}!", "}!"),
        ("{join('-', [cell, to_string(values({x: b})[0])])}", "c-true"),
    ],
)
def test_a_template_is_text_with_expressions(source, value):
    assert Template(source, frozenset({"cell"})).pick({"a": 20.0, "b": True}, {"cell": "c"}) == value


@pytest.mark.parametrize(
    ("payload", "value"),
    [
        (b"RUN\0\0", "RUN"),
        (b'"RUN"\r\n', "RUN"),
        (b"6", 6),
        (b"2.5", 2.5),
        (b"0010", "0010"),
        (b"4711.10", "4711.10"),
        (b"12E3", "12E3"),
        (b"true", True),
        (b"", ""),
        ("Störung".encode("cp1252"), "Störung"),
        (
            '{"a":"Rüsten \\" NaN","b":NaN,"c":-Infinity}'.encode("cp1252"),
            {"a": 'Rüsten " NaN', "b": None, "c": None},
        ),
        (b'\xef\xbb\xbf [{"a":1}]', [{"a": 1}]),
        ('{"a":1}'.encode("utf-16"), {"a": 1}),
        (msgpack.packb({"a": 1}), {"a": 1}),
    ],
)
def test_payloads(payload, value):
    assert repr(read_payload(payload)) == repr(value)


@pytest.mark.parametrize(
    ("payload", "code"),
    [
        (lambda: b'{"a":', "malformed"),
        (lambda: b"\xc3\x28", "malformed"),
        (lambda: b"[" * 100 + b"]" * 100, "limit_exceeded"),
        (lambda: b"x" * 70_000, "limit_exceeded"),
        (lambda: b"{" + bytes(MAX_PAYLOAD_BYTES), "limit_exceeded"),
    ],
)
def test_a_payload_that_is_broken_or_past_a_limit_is_refused(payload, code):
    with pytest.raises(Rejection) as caught:
        read_payload(payload())
    assert caught.value.code == code


def test_a_list_past_the_limit_is_refused_before_any_item_is_read():
    gateway = Gateway('[[task]]\ntopic = "a"\neach = "@"\nname = "{@}"\nend = true')
    assert gateway.send(0, "a", [1] * (MAX_MAPPED_ITEMS + 1)) == []
    assert "limit of 100,000 items" in gateway.problems[0][1]


def test_an_object_is_fanned_out_by_key_and_one_bad_item_holds_up_no_other():
    rule = (
        '[[machine]]\ntopic = "{hall}"\neach = "machines"\nname = "{key}"\ntask = "{hall} {parent.day} {job}"'
    )
    gateway = Gateway(rule)
    message = {"day": "mon", "machines": {"saw": {"job": {}}, "mill": {"job": 7}}}
    assert (gateway.send(0, "east", message), gateway.kinds()) == (["east mon 7.start 0"], ["unreadable"])


@pytest.mark.parametrize(
    ("value", "form"),
    [
        (1773640800.25, TimeFormat()),
        ("1773640800250", TimeFormat("ms")),
        (1773640800250_999, TimeFormat()),
        (1773640800250_999_999, TimeFormat()),
        ("2026-03-16T06:00:00.2509999Z", TimeFormat()),
        ("2026-03-16 07:00:00.25", TimeFormat(zone="Europe/Berlin")),
        ("16.03.2026 07:00:00,25", TimeFormat(zone="Europe/Berlin", layout="%d.%m.%Y %H:%M:%S,%f")),
    ],
)
def test_times(value, form):
    assert form.read(value) == START + 250


@pytest.mark.parametrize("value", ["2026-03-16 07:00", "90s", 20260316, 20260316070000, True])
def test_a_time_that_would_be_a_guess_is_refused(value):
    with pytest.raises(Rejection):
        TimeFormat().read(value)


def test_durations_and_due_times():
    assert [read_length(text) for text in ("0.3333333min", "1.1s", "1h30m", "PT5M")] == [
        20_000,
        1100,
        5_400_000,
        300_000,
    ]
    dues = ("2h", "1h30m", "PT1S", "2026-03-16T06:00Z", START // 1000, "0001-01-01T00:00:00")
    assert [TimeFormat().read_due(due, 5) for due in dues] == [7_200_005, 5_400_005, 1005, START, START, None]


@pytest.mark.parametrize(
    ("filters", "kept"),
    [
        (["a/+/x", "a/+/y", "a/+/x"], ["a/+/x", "a/+/y"]),
        (["a/#", "a/b/c", "a"], ["a/#"]),
        (["a/+/c", "a/b/+", "a/b"], ["a/+/+", "a/b"]),
        (["#", "$SYS/x"], ["#", "$SYS/x"]),
    ],
)
def test_no_two_subscriptions_match_one_topic(filters, kept):
    assert without_overlap(filters) == kept
