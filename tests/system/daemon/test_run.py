"""The daemon on a good day."""

import json
import signal
import subprocess
import sys
import time

import pytest

from arcwatch.protocol.limits import MAX_PAYLOAD_BYTES
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.peer import Peer
from support.servers import free_port, is_listening, program
from support.waiting import wait_for
from support.workload import not_before, point, workload


def replayed(source, text=""):
    return [json.loads(line) for line in output_of("replay", source, events=text.splitlines()).splitlines()]


def test_mosquittos_own_clients_get_the_bytes_that_replay_prints(tmp_path, broker):
    lines = "".join(json.dumps(event) + "\n" for event in workload(200)) + '{"op":"relax","id":"none"}\n'
    client = ["-h", "127.0.0.1", "-p", str(broker.port), "-q", "1"]
    subscribe = [program("mosquitto_sub"), *client, "-t", "arcwatch/default/deltas", "-c", "-i", "reader"]
    subprocess.run([*subscribe, "-E"], check=True)
    with Daemon(tmp_path, broker=broker.url):
        publish = [program("mosquitto_pub"), *client, "-t", "arcwatch/default/events", "-l"]
        subprocess.run(publish, input=lines, text=True, check=True)
        live = subprocess.run([*subscribe, "-C", "201", "-W", "60"], capture_output=True, text=True).stdout
    assert live == output_of("replay", "-", events=lines.splitlines())


def test_the_store_and_its_export_replay_to_the_live_results(tmp_path, broker, peer, location):
    odd = [b"", b"\xff\0junk", b"12", b'{"op":"ask","about":"state"}', bytes(MAX_PAYLOAD_BYTES + 5)]
    odd += [point("x", (0, None), meta=10**30), {"op": "observe", "var": "x"}, point("y", network="other")]
    with Daemon(tmp_path, broker=broker.url, data=location):
        peer.send("n", *workload(20), *odd)
        live = peer.results("n", 28)
        assert live[24]["error"]["code"] == "limit_exceeded"
        assert abs(live[26]["changes"]["x"][0][0] / 1000 - time.time()) < 600
        assert replayed(location) == live
        assert replayed("-", output_of("export", location, "--network", "n")) == live


def test_alerts_status_and_presence_have_their_topics(tmp_path, broker):
    flags = ("--prefix", "site 1/plans", "--name", "hall", "--encoding", "msgpack")
    with Daemon(tmp_path, *flags, broker=broker.url) as daemon, Peer(broker.url, "site 1/plans") as peer:
        peer.send("n", point("x"), not_before("x", 200_000, "late", priority=-5))
        [alert] = wait_for(lambda: peer.heard("n", "alerts"))
        assert (alert["network"], alert["seq"], alert["id"], alert["state"]) == ("n", 2, "late", "raised")
        assert peer.ask("n", about="state")["alerts"][0]["id"] == "late"
        assert daemon.logs("alert raised")[0]["message"] == alert["message"]
        assert not any(message.payload.startswith(b"{") for message in peer.messages)
        wait_for(lambda: peer.heard("n", "status")[-1]["seq"] == 2)
        with Peer(broker.url, "site 1/plans") as late:
            status = {"network": "n", "seq": 2, "verdict": "inconsistent", "alerts": ["late"]}
            assert wait_for(lambda: late.heard("n", "status")) == [status]
            [presence] = wait_for(lambda: late.heard("_daemons", "hall"))
            assert (presence["online"], presence["http"]) == (True, daemon.http)
            daemon.kill()
            wait_for(lambda: late.heard("_daemons", "hall")[-1] == {"online": False}, "the will")


def test_sigterm_under_load_drains_so_that_even_events_without_ids_take_effect_once(tmp_path, broker, peer):
    events = [point(f"p{index}", meta=index) for index in range(4000)]
    with Daemon(tmp_path, broker=broker.url) as daemon:
        for event in events:
            peer.publish("n", "events", event)
        peer.results("n", 1)
        assert daemon.stop() == 0
        wait_for(lambda: peer.heard("_daemons", "main")[-1] == {"online": False})
        assert list(daemon.data.glob("snapshots/*/*.snapshot"))
        daemon.start()
        peer.send("n", point("last", meta="last"))
        wait_for(lambda: peer.heard("n")[-1]["meta"] == "last")
    assert [result["meta"] for result in peer.heard("n")] == [*range(4000), "last"]


def test_a_retained_event_is_skipped_and_a_gap_in_a_counter_is_reported(tmp_path, broker, peer):
    peer.publish("n", "events", point("stale"), retain=True).wait_for_publish()
    with Daemon(tmp_path, broker=broker.url) as daemon:
        peer.send("n", point("a", source="plc", counter=1), point("b", source="plc", counter=5))
        first, second = peer.results("n", 2)
        assert (list(first["changes"]), second["missed"]) == (["a"], 3)
        assert daemon.metric("arcwatch_skipped_messages_total", reason="retained") == 1
        assert daemon.metric("arcwatch_missed_events_total") == 3
        assert daemon.logs("skipped a retained message: events must not be retained")


def test_the_embedded_broker_serves_loopback_only_and_ends_with_the_daemon(tmp_path):
    with Daemon(tmp_path, env={"ARCWATCH_PREFIX": "env"}) as daemon, Peer(daemon.broker, "env") as peer:
        port = int(daemon.broker.rpartition(":")[2])
        peer.send("n", point("x", meta="m" * 1_000_000), bytes(MAX_PAYLOAD_BYTES + 1))
        assert [result["outcome"] for result in peer.results("n", 2)] == ["applied", "rejected"]
        if sys.platform == "linux":
            with open("/proc/net/tcp") as sockets:
                listeners = {line.split()[1] for line in sockets if line.split()[3] == "0A"}
            assert {one for one in listeners if one.endswith(f":{port:04X}")} == {f"0100007F:{port:04X}"}
        taken = arcwatch("run", "--data", tmp_path / "b", "--http", free_port(), "--embedded-port", port)
        assert taken.returncode == 1 and "--embedded-port" in taken.stderr
        daemon.process.send_signal(signal.SIGKILL)
        wait_for(lambda: not is_listening(port), "the broker to end")


def test_networks_past_the_limit_or_with_unusable_names_are_refused_and_not_stored(tmp_path, broker, peer):
    patch = "import arcwatch.protocol.limits as limits; limits.MAX_NETWORKS = 2"
    with Daemon(tmp_path, broker=broker.url, patch=patch) as daemon:
        for network in ("x" * 201, "a", "b", "c"):
            peer.send(network, point("x", event_id="mine"))
        [refusal] = wait_for(lambda: peer.heard("c"))
        assert (refusal["seq"], refusal["event_id"], refusal["error"]["code"]) == (
            0,
            "mine",
            "limit_exceeded",
        )
        assert "limit of 2 networks" in refusal["error"]["message"]
        assert "cannot name a network" in peer.heard("x" * 201)[0]["error"]["message"]
        assert [row["network"] for row in daemon.get("/networks")] == ["a", "b"]


def test_a_backup_of_a_running_daemon_is_a_store_that_verifies(tmp_path, broker, peer):
    events = workload(3000)
    with Daemon(tmp_path, "--snapshot-every", 100, "--keep-size", 0, broker=broker.url) as daemon:
        for count, event in enumerate(events, 1):
            peer.publish("n", "events", event)
            if count % 1000 == 0:
                peer.results("n", count - 900)
                output_of("backup", daemon.data, tmp_path / f"backup{count}")
        peer.results("n", 3000)
        wait_for(lambda: daemon.get("/networks/n/results?limit=1")["first"] > 1, "retention")
    assert "is sound" in output_of("verify", tmp_path / "backup3000")
    with Daemon(tmp_path, broker=broker.url, data=tmp_path / "backup2000") as restored:
        assert restored.get("/networks/n/state")["seq"] >= 1100


def test_a_taken_http_port_is_an_error_only_if_it_was_asked_for(tmp_path, broker):
    with Daemon(tmp_path, broker=broker.url) as first:
        refused = arcwatch("run", "--data", tmp_path / "other", *first.flags)
        assert refused.returncode == 1 and "cannot serve HTTP" in refused.stderr
        usual = "from arcwatch.monitor.commands.run import run\n"
        usual += f"next(one for one in run.params if one.name == 'http').default = {first.http!r}"
        second = Daemon(tmp_path, ready=False, patch=usual)
        second.flags = ["--broker", broker.url]
        with second:
            second.http = second.wait_until(lambda: second.logs("listening"), "it to listen")[0]["http"]
            assert second.http != first.http
            second.wait_until_ready()


@pytest.mark.parametrize(
    "flags",
    [
        ("--http", "nowhere"),
        ("--keep-for", "30"),
        ("--keep-size", "lots"),
        ("--share", "a/b"),
        ("--client-id", "\udce9"),
        ("--lease-seconds", "nan"),
    ],
)
def test_a_bad_flag_is_named_before_anything_is_created(tmp_path, flags):
    refused = arcwatch("run", "--data", tmp_path / "data", *flags)
    assert refused.returncode == 2 and flags[0] in refused.stderr
    assert not (tmp_path / "data").exists()
