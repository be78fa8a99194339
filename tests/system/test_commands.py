import json
import os
import subprocess

import pytest

from support.command import ARCWATCH, LATE_WELD, arcwatch, as_lines, on_terminal
from support.daemon import Daemon
from support.peer import Peer
from support.servers import Mosquitto
from support.waiting import wait_for


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with (
        Mosquitto(folder) as broker,
        Daemon(folder, "--max-message-bytes", "4096", broker=broker.url) as daemon,
    ):
        daemon.env["ARCWATCH_BROKER"] = broker.url
        yield daemon


def without_ids(replies):
    return [{field: value for field, value in reply.items() if field != "event_id"} for reply in replies]


def test_send_gets_what_replay_gives_and_so_do_the_store_and_its_export(plant):
    question = {"op": "ask", "about": "why", "var": "paint.end"}
    many = [{"op": "declare", "name": f"p{n}", "kind": "point"} for n in range(1500)]
    events = [*LATE_WELD[:4], question, "garbage", {"op": "x"}, LATE_WELD[4], *many]
    replayed = arcwatch("replay", "-", "--network", "sent", events=events).replies
    sent = arcwatch("send", "-", "--network", "sent", "--check", events=events, env=plant.env)
    assert without_ids(sent.replies) == [reply for reply in replayed if "garbage" not in str(reply)]
    assert "Sent 1,508 messages: 1 answered, 1,505 applied, 2 rejected" in sent.stderr
    assert sent.returncode == 1
    stored = arcwatch("replay", plant.data, "--network", "sent").replies
    assert without_ids(stored) == [reply for reply in replayed if "outcome" in reply]
    assert (
        arcwatch("replay", "-", events=[arcwatch("export", plant.data, "--network", "sent").stdout]).replies
        == stored
    )


def test_send_keeps_the_recorded_pace(plant):
    recording = [
        {"tst": 1_700_000_000 + 60 * n, "topic": "old/paced/events", "payload": {"op": "reset"}}
        for n in range(3)
    ]
    assert arcwatch("send", "-", "--speed", 120, events=recording, env=plant.env).returncode == 0
    first, _, last = arcwatch("export", plant.data, "--network", "paced").replies
    assert 500 <= last["_arrived_ms"] - first["_arrived_ms"] < 60_000


def test_with_no_daemon_send_says_so_and_publishes_the_events_as_they_are(plant):
    flags = ("--prefix", "nobody")
    with Peer(plant.broker, "nobody") as peer:
        peer.client.subscribe("nobody/default/events", qos=1)
        peer.publish("ready", "status", {})  # comes back only after the subscription
        wait_for(lambda: peer.heard("ready", "status"))
        done = arcwatch("send", "-", *flags, events=LATE_WELD, env=plant.env)
        wait_for(lambda: peer.heard("default", "events") == LATE_WELD)
    assert (done.returncode, "no daemon is online" in done.stderr) == (0, True)
    waited = arcwatch("send", "-", *flags, "--wait", "--timeout", 0.2, events=LATE_WELD, env=plant.env)
    assert (waited.returncode, "line 1 and what follows it may not have arrived" in waited.stderr) == (
        2,
        True,
    )


def test_watch_fetches_the_past_follows_the_present_and_joins_split_results(plant):
    large = [{"op": "declare", "name": f"p{n}", "kind": "point"} for n in range(500)]
    sent = arcwatch("send", "-", "--network", "watched", events=LATE_WELD[:3], env=plant.env).replies
    command = [ARCWATCH, "watch", "--network", "watched", "--from", "2", "--until", "6"]
    with subprocess.Popen(command, env=os.environ | plant.env, stdout=subprocess.PIPE) as watch:
        watched = [json.loads(watch.stdout.readline()) for _ in range(2)]
        sent += arcwatch(
            "send", "-", "--network", "watched", events=[large, *LATE_WELD[3:]], env=plant.env
        ).replies
        watched += map(json.loads, watch.communicate(timeout=60)[0].splitlines())
    assert (watched, watch.returncode) == (sent[1:], 0)
    flags = ("--broker", plant.broker, "--network", "watched")
    shown = on_terminal("watch", *flags, "--from", 1, "--until", 6, "--alerts")
    assert ("ALERT deadline:paint" in shown, "CLEARED deadline:paint" in shown, "p499" in shown) == (
        True,
        True,
        False,
    )


def test_ask_gets_the_same_from_a_daemon_and_from_a_recording(plant, tmp_path):
    (tmp_path / "events").write_text(as_lines(LATE_WELD))
    arcwatch("send", "-", "--network", "line1", events=LATE_WELD[:4], env=plant.env)
    for words, status, said in [
        (["repair", "deadline:paint"], 0, '"by":7'),
        (["what-if", json.dumps(LATE_WELD[4])], 0, '"cleared"'),
        (["distance", "weld.end", "paint.start", "--text"], 0, "5 or more"),
        (["solution", "--minimize", "makespan", "--csv", "solution"], 0, "paint,task,,47,67"),
        (["why", "wled.end"], 1, "did you mean"),
    ]:
        live = arcwatch("ask", *words, "--network", "line1", env=plant.env)
        recorded = arcwatch(
            "ask", *words, "--network", "line1", "--replay", tmp_path / "events", "--until", 4
        )
        assert (live.returncode, said in live.stdout, live.stdout) == (status, True, recorded.stdout)


def test_a_missing_broker_and_a_wrong_password_are_named(tmp_path):
    with Mosquitto(tmp_path, anonymous=False) as broker:
        refused = arcwatch("ask", "state", "--broker", broker.url.replace("//", "//ann:secret@"))
    missing = arcwatch("watch", "--broker", broker.url)
    assert (refused.returncode, "Not authorized" in refused.stderr, "secret" in refused.stderr) == (
        2,
        True,
        False,
    )
    assert (missing.returncode, f"cannot connect to {broker.url}" in missing.stderr) == (2, True)
