"""Orders that a map declares, and the example maps from recording to network."""

import csv
import json

import pytest

from arcwatch.protocol.times import read_time
from support.bridges import MACHINES, START, Gateway, brief, example
from support.plans import DATA, Plant, loaded, needs_data, printed, run

ERP = """
[[order]]
topic = "erp"
name = "{id}"
due = "{due}"
cancelled = "{status == 'void'}"
[order.steps]
each = "ops"
name = "{parent.id}/{op}"
work = "{minutes}min"
resource = "{on}"
start = "{began}"
"""
CUT, WELD, PAINT = (
    {"op": op, "minutes": 10, "on": on} for op, on in ((10, "saw"), (20, "cell"), (30, "booth"))
)


def converted(recording, name):
    return printed("bridge", "mqtt", recording, "--map", MACHINES / f"{name}.toml")


class Planner(Gateway):
    def __init__(self):
        super().__init__(ERP)
        self.plant = Plant().take([{"op": "tick", "now": START}])

    def tell(self, **order):
        count = len(self.events)
        said = self.send(0, "erp", {"id": "A"} | order)
        self.plant.take(self.events[count:])
        return said

    def minutes(self, ref):
        return (self.plant.earliest(ref) - START) / 60_000


def test_an_order_is_its_steps_in_sequence_and_follows_later_messages():
    erp = Planner()
    erp.tell(due="25min", ops=[CUT, WELD])
    assert (erp.minutes("A/20.end"), erp.plant.raised) == (20, [])
    erp.restart()
    assert erp.tell(due="25min", ops=[CUT, WELD]) == []
    erp.tell(ops=[CUT, WELD, PAINT])
    assert [(alert["id"], alert["group"]) for alert in erp.plant.state()["alerts"]] == [
        ("deadline:A/30", "A")
    ]
    erp.tell(ops=[PAINT | {"minutes": 2.5}, CUT | {"on": "saw 2"}])
    assert (erp.minutes("A/10.end"), erp.plant.state().get("alerts") or []) == (12.5, [])
    assert erp.plant.state()["constraints"]["uses:A/10"]["resource"] == "saw 2"
    assert [erp.tell(status="void"), erp.tell(status="void")] == [["remove A"], []]
    assert not erp.plant.state().get("declarations")


@pytest.mark.parametrize("ops", [[CUT, CUT], [CUT, WELD | {"minutes": "ten"}], [CUT, {"op": "x.end"}], 3])
def test_an_order_with_an_unreadable_step_has_no_effect(ops):
    erp = Planner()
    assert (erp.tell(ops=ops), erp.kinds()) == ([], ["unreadable"])
    assert erp.tell(ops=[CUT]) == ["declare A/10", "add uses:A/10"]


def test_an_order_that_ended_before_the_bridge_began_is_history():
    gateway = Gateway(example("fischertechnik"))
    orders = [{"orderId": name, "stoppedAt": START + ms} for name, ms in (("old", -1), ("new", 1))]
    assert gateway.send(0, "ccu/order/completed", orders) == ["declare new", "new.end 0.001"]


def test_a_report_without_a_time_happens_when_it_first_arrives():
    gateway = Gateway(
        '[[task]]\ntopic = "{job}"\nname = "{job}"\nstart = "{@ == \'on\'}"\nend = "{@ == \'off\'}"'
    )
    said = [gateway.send(second, "A", word) for second, word in enumerate([b"on", b"on", b"off", b"off"])]
    assert said == [["A.start 0"], [], ["A.end 2"], []]


def test_a_machine_picks_among_alternatives():
    members = [{"op": "declare", "name": name, "kind": "task", "optional": True} for name in "ab"]
    uses = [
        {"op": "add", "id": name, "type": "uses", "task": name, "resource": f"mill {name}"} for name in "ab"
    ]
    gateway = Gateway('[[machine]]\ntopic = "{m}"\nname = "{m}"\ntask = "{@}"')
    gateway.send(0, "mill b", b"job")
    plan = [*members, *uses, {"op": "declare", "name": "job", "kind": "composite", "of": ["a", "b"]}]
    assert loaded(plan + gateway.events).earliest("b.start") == START


@pytest.mark.parametrize(
    ("name", "planned", "reports"),
    [
        ("heartbeat", ["4711/20"], ["4711/20.start 0", "4711/20.end 4680"]),
        ("packml", ["4711/filler"], ["4711/filler.start 25", "4711/filler.end 700"]),
        (
            "telegraf",
            ["4711/10", "4712/10"],
            ["4711/10.start 0", "4711/10.end 60", "4712/10.start 60", "4712/10.end 120"],
        ),
        (
            "opcua",
            ["4711/10", "4712/10"],
            ["4711/10.start 0", "4711/inspection fail", "4711/10.end 240", "4712/10.start 240"],
        ),
        ("umh", [], ["4711.start 60", "4711.end 800"]),
    ],
)
def test_each_example_reads_its_recording(name, planned, reports):
    events = converted(MACHINES / f"{name}.jsonl", name)
    plan = [{"op": "declare", "name": task, "kind": "task", "work": "10min"} for task in planned]
    loaded(
        [
            *plan,
            {"op": "declare", "name": "4711/inspection", "kind": "choice", "values": ["pass", "fail"]},
            *events,
        ]
    )
    assert [brief(event) for event in events if event["op"] == "observe"] == reports
    assert converted(MACHINES / f"{name}.jsonl", name) == events
    assert len({event["event_id"] for event in events}) == len(events)


@needs_data
@pytest.mark.parametrize(
    ("name", "file", "topics"),
    [
        ("telegraf", "telegraf", ["telegraf/a"] * 8),
        ("opcua", "opcua-pubsub", ["opcua/json/data/a"] * 15),
        (
            "umh",
            "umh-analytics",
            ["work-order/create", "work-order/start", "work-order/stop", *"xxxxx", "state/add"],
        ),
    ],
)
def test_the_example_maps_take_the_published_samples(name, file, topics):
    """Those of Telegraf and OPC UA are not about machines, so nothing in them may be taken for one."""
    gateway, samples = Gateway(example(name)), (DATA / f"plant-mqtt/doc-samples/{file}.jsonl").read_bytes()
    root = "umh/v1/a/b/c/d/press/_analytics/" * (name == "umh")
    said = [
        gateway.send(0, root + topic, line) for topic, line in zip(topics, samples.splitlines(), strict=False)
    ]
    assert set(gateway.kinds()) == {"unmatched"}
    assert [len(events) for events in said if events] == [2, 1, 1] * (name == "umh")


@needs_data
@pytest.mark.parametrize(("file", "blocked"), [("wbr_20260804_115849", 0), ("bwr_20260804_130016", 3)])
def test_the_model_factorys_orders_get_their_recorded_times_and_the_blocked_ones_alerts(
    file, blocked, tmp_path
):
    recording = DATA / f"plant-mqtt/fischertechnik/storage-production-ml-{file}.jsonl"
    plant = loaded(converted(recording, "fischertechnik"))
    rows = [row for row in csv.DictReader((DATA / "plant-mqtt/answers.csv").open()) if file in row["file"]]
    orders = {
        row["question"].split()[1]: row["answer"].split("|")[1:] for row in rows if "|" in row["answer"]
    }
    assert orders
    for order, times in orders.items():
        assert [plant.earliest(f"{order}.{end}") for end in ("start", "end")] == [
            read_time(t, "ms", None) for t in times
        ]
    last = [line for line in map(json.loads, recording.open()) if line["topic"].endswith("active")][-1]
    late = {f"deadline:{order['orderId']}" for order in json.loads(last["payload"])}
    assert len(late) == blocked
    assert {alert["id"] for alert in plant.state().get("alerts", []) if not alert.get("settled")} == late
    # A sound production order takes up to 9 min 18 s. With time for that, no other order ever has an alert.
    (tmp_path / "map.toml").write_text(
        'network.tick_every = "20s"\n' + example("fischertechnik").replace("5min", "12min")
    )
    plant = loaded(printed("bridge", "mqtt", recording, "--map", tmp_path / "map.toml"))
    plant.take([{"op": "tick", "now": plant.state()["now"] + 480_000}])
    assert {alert for alert, _ in plant.raised} == late


def test_a_mistake_in_the_map_ends_the_command_with_its_line(tmp_path):
    (tmp_path / "map.toml").write_text(example("heartbeat").replace("done =", "dnoe ="), "utf-16")
    outcome = run("bridge", "mqtt", "--map", tmp_path / "map.toml")
    assert (outcome.exit_code, "line 17: unknown key 'dnoe'; did you mean 'done'?" in outcome.stderr) == (
        2,
        True,
    )
