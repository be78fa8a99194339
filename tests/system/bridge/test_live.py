"""Both bridges as processes, between a real Mosquitto and a daemon."""

import json
import os
import threading
import time
from itertools import count
from random import Random

import pytest

from support.bridges import MACHINES, START, Bridge, example
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.fleet import SETTINGS, Floor
from support.peer import Peer
from support.servers import Mosquitto
from support.sparkplug import Node
from support.waiting import wait_for

KILLS = 20 if os.environ.get("FULL_SIZE") else 3
CRASH_BEFORE_ACKNOWLEDGING = """
import os
from arcwatch.monitor.mqtt.link import Link
Link.acknowledge = lambda *_: os._exit(9)
"""


class Plant:
    def __init__(self, folder, broker, daemon, peer):
        self.folder, self.broker, self.daemon, self.peer = folder, broker, daemon, peer

    def bridge(self, network, text, *flags):
        """The network's clock stands still, so that its state depends on the reports alone."""
        path = self.folder / f"{network}.toml"
        path.write_text('network.clock = "ticks"\n' + text.replace('"plant/', f'"{network.split()[0]}/'))
        return Bridge(
            self.folder, self.broker.url, "bridge", "mqtt", "--map", path, "--network", network, *flags
        )

    def plan(self, network, names):
        self.peer.send(
            network, [{"op": "declare", "name": name, "kind": "task", "work": "1min"} for name in names]
        )
        self.peer.results(network, 1)

    def publish(self, topic, payload, qos=1, retain=False):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.peer.client.publish(topic, payload, qos, retain).wait_for_publish(60)

    def beat(self, root, second, order, state, machine="m", retain=False, **more):
        beat = {"ts": START // 1000 + second, "order": order, "op": 1, "state": state} | more
        self.publish(f"{root}/1/{machine}/state", beat, retain=retain)

    def state(self, network):
        return self.daemon.get(f"/networks/{network.replace(' ', '%20')}/state")

    def observed(self, network, ref):
        """In seconds, once it is."""
        wait_for(lambda: f"observed:{ref}" in self.state(network)["constraints"], ref)
        return (self.state(network)["domains"][ref][0][0] - START) / 1000

    def log(self, network):
        lines = output_of("export", self.daemon.data, "--network", network).splitlines()
        return [event for event in map(json.loads, lines) if event["op"] not in ("configure", "batch")]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with Mosquitto(folder) as broker, Daemon(folder, broker=broker.url) as daemon, Peer(broker.url) as peer:
        yield Plant(folder, broker, daemon, peer)


def test_a_retained_state_counts_and_nothing_stops_the_bridge(plant):
    plant.plan("rough", ["A/1"])
    plant.beat("rough", 0, "A", "RUNNING", retain=True)
    with plant.bridge("rough", example("heartbeat")) as bridge:
        assert plant.observed("rough", "A/1.start") == 0
        for number in range(30):
            plant.publish("rough/1/m/state", b'{"order":')
            plant.beat("rough", 1, f"unplanned {number}", "DONE", machine=f"other{number}")
        plant.beat("rough", 9, "A", "DONE")
        assert plant.observed("rough", "A/1.end") == 9
        problems = [
            bridge.metric("arcwatch_bridge_problems_total", kind=k) for k in ("unreadable", "unknown_task")
        ]
        assert (problems, bridge.metric("arcwatch_bridge_messages_total")) == ([30, 30], 62)
        assert bridge.request("/readyz") == (200, "ready\n")
        second = arcwatch(*bridge.arguments)
        assert (second.returncode, "another bridge is using" in second.stderr) == (2, True)
        assert bridge.stop() == 0
    assert len(bridge.output().splitlines()) < 10


def test_messages_that_were_committed_and_not_acknowledged_take_effect_once(plant):
    plant.plan("crash", ["A/1", "B/1"])
    with plant.bridge("crash", example("heartbeat").replace('time = "{ts}"', "")) as bridge:
        bridge.stop()
        for order in "AAB":
            plant.beat("crash", 0, order, "RUNNING")
        bridge.start(CRASH_BEFORE_ACKNOWLEDGING, waits=False)
        assert bridge.process.wait(60) == 9
        bridge.start()
        plant.beat("crash", 0, "B", "DONE")
        plant.observed("crash", "B/1.end")
        assert bridge.metric("arcwatch_bridge_redelivered_total") > 0
    assert [event.get("var") for event in plant.log("crash")] == [
        "A/1.start",
        "A/1.end",
        "B/1.start",
        "B/1.end",
    ]


def test_through_kills_under_load_the_network_ends_as_in_an_unbroken_run(plant):
    machines, networks, is_over = (
        [f"m{n}" for n in range(10)],
        ("load steady", "load killed"),
        threading.Event(),
    )
    for network in networks:
        plant.plan(network, ["last/1", *(f"{machine}-{n}/1" for machine in machines for n in range(8))])

    def publish():
        random, states = Random(1), {}
        for second in count():
            machine = random.choice(machines)
            if machine not in states or random.random() < 0.1:
                state = random.choice(["RUNNING", "RUNNING", "RUNNING", "DONE", "FAULT"])
                states[machine] = f"{machine}-{random.randrange(8)}", state, random.randrange(9)
            order, state, good = states[machine]
            plant.beat("load", second, order, state, machine, good=good, qty=9)
            if is_over.is_set():
                break
            time.sleep(0.001)
        for machine in machines:
            plant.beat("load", second + 1, "", "IDLE", machine)
        plant.beat("load", second + 2, "last", "DONE")

    # No timer may run out: when one does depends on the machine's speed.
    rules = 'progress_every = "3650d"\n' + example("heartbeat").replace('"30min"', '"3650d"')
    with plant.bridge(networks[0], rules), plant.bridge(networks[1], rules) as killed:
        publisher = threading.Thread(target=publish)
        publisher.start()
        try:
            for kill in range(KILLS):
                time.sleep(Random(kill).uniform(0, 0.4))
                killed.kill()
                killed.start()
        finally:
            is_over.set()
            publisher.join()
        for network in networks:
            plant.observed(network, "last/1.end")
    own = dict.fromkeys(("network", "seq", "event_id", "_arrived_ms"))
    steady, broken = ([event | own for event in plant.log(network)] for network in networks)
    assert len(steady) > 20 and steady == broken
    assert plant.state(networks[0]) | own == plant.state(networks[1]) | own
    assert "rejected" not in killed.output()


def test_a_sparkplug_node_goes_through_birth_data_death_and_rebirth(plant):
    plant.plan("spark", ["4711/20", "4712/20"])
    node, commands, edge = Node(), [], Peer(plant.broker.url, listen=False)
    births = node.birth(0)
    edge.client.will_set(*node.will(), qos=1)
    edge.client.message_callback_add(
        "spBv1.0/plant/NCMD/edge", lambda _, __, message: commands.append(message)
    )
    rules = (MACHINES / "sparkplug.toml").read_text()
    with plant.bridge("spark", 'settle = "0s"\nreorder = "0.1s"\n' + rules) as bridge:
        with edge:
            edge.client.subscribe("spBv1.0/plant/NCMD/edge", 1)
            for message in (*births, node.data(10, {"State": 1})):
                edge.client.publish(*message)
            assert (plant.observed("spark", "4711/20.start"), commands) == (10, [])
            node.data(20, {"Job/Order": "4712"})  # is lost
            edge.client.publish(*node.data(21, {"Temperature": -3}))
            wait_for(lambda: commands, "the request for a rebirth")
            for message in node.rebirth(22):
                edge.client.publish(*message)
            assert plant.observed("spark", "4712/20.start") == 22
            edge.client.disconnect = lambda: edge.client.socket().shutdown(
                2
            )  # so that the broker sends the will
        wait_for(
            lambda: bridge.metric("arcwatch_bridge_events_total", outcome="applied") >= 5, "the downtime"
        )
        node.values["State"] = 2
        for message in node.birth(int(time.time()) - START // 1000 + 5):
            plant.publish(*message, qos=0)
        plant.observed("spark", "4712/20.end")
    assert [(command.qos, command.retain) for command in commands] == [(0, False)]
    assert [event["op"] for event in plant.log("spark")[:5]] == ["observe"] * 3 + ["downtime"] * 2


def test_a_live_dry_run_shows_a_retained_state_and_sends_nothing(plant):
    plant.beat("dry", 0, "A", "RUNNING", retain=True)
    with plant.bridge("dry", example("heartbeat"), "--dry-run") as bridge:
        wait_for(lambda: '"var":"A/1.start"' in bridge.output())
    assert "retained: dry/1/m/state" in bridge.output()
    assert (plant.peer.heard("dry"), list(bridge.folder.glob("*.sqlite"))) == ([], [])


def test_a_fleets_open_orders_outlive_a_kill(plant):
    floor, settings = Floor(), plant.folder / "fleet.toml"
    settings.write_text(SETTINGS.replace("60s", "1h"))
    floor.order(0, "abc")
    floor.state(0, "abc", 0)
    floor.state(9, "abc", 1)
    *before, after = [(f"uagv/v2/acme/1/{kind}", message) for kind, message in floor.log]
    with Bridge(plant.folder, plant.broker.url, "bridge", "vda5050", "--settings", settings) as bridge:
        for message in before:
            plant.publish(*message)
        wait_for(lambda: plant.peer.latest_seq("fleet") >= 3)
        started, due = (
            plant.observed("fleet", "agv/1/o/1 to b.start"),
            plant.state("fleet")["declarations"]["agv/1/o"],
        )
        bridge.kill()
        plant.publish(*after)
        bridge.start()
        assert (
            plant.observed("fleet", "agv/1/o/1 to b.end")
            > started
            == plant.observed("fleet", "agv/1/o/1 to b.start")
        )
    assert plant.state("fleet")["declarations"]["agv/1/o"] == due


def test_it_is_not_ready_without_a_daemon_or_a_broker_and_its_events_wait(tmp_path):
    flags = ("bridge", "mqtt", "--map", MACHINES / "umh.toml")
    created = json.loads((MACHINES / "umh.jsonl").read_text().splitlines()[0])
    with Mosquitto(tmp_path) as broker, Bridge(tmp_path, broker.url, *flags) as bridge:
        assert "no daemon is online" in bridge.request("/readyz")[1]
        broker.stop()
        wait_for(lambda: "broker" in bridge.request("/readyz")[1] and bridge.request("/readyz")[0] == 503)
        broker.start()
        with Peer(broker.url) as peer:
            peer.client.publish(created["topic"], json.dumps(created["payload"]), 1)
            wait_for(lambda: bridge.metric("arcwatch_bridge_waiting_events") == 2)
            with Daemon(tmp_path, broker=broker.url):
                assert "4711.start" in peer.results("default", 2)[1]["changes"]
                wait_for(lambda: bridge.request("/readyz")[0] == 200)
