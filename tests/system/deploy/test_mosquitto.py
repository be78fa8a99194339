"""The shipped settings and access list, in a real Mosquitto."""

import json
import subprocess
from pathlib import Path

import pytest

from support.command import output_of
from support.daemon import Daemon
from support.peer import Peer
from support.servers import Mosquitto, program
from support.waiting import wait_for

SHIPPED = Path(__file__).parents[3] / "deploy/mosquitto"
ACCOUNTS = ("arcwatch", "device", "reader")
CHANNELS = ("events", "questions", "deltas", "alerts", "answers", "status")
POINT = {"op": "declare", "name": "p", "kind": "point", "tracked": True}


def login(account):
    return {"ARCWATCH_USERNAME": account, "ARCWATCH_PASSWORD": f"{account}-secret"}


def peer(broker, account, **options):
    return Peer(broker.url, login=(account, f"{account}-secret"), **options)


@pytest.fixture
def broker(tmp_path):
    passwords = tmp_path / "arcwatch.passwd"
    passwords.write_text("".join(f"{account}:{account}-secret\n" for account in ACCOUNTS))
    subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
    (tmp_path / "arcwatch.acl").symlink_to(SHIPPED / "arcwatch.acl")
    settings = (SHIPPED / "arcwatch.conf").read_text().replace("/etc/mosquitto", str(tmp_path))
    with Mosquitto(tmp_path, settings, tuned=False) as broker:
        yield broker


def publish(broker, topic, *flags):
    command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(broker.port), "-V", "5", "-q", "1"]
    done = subprocess.run([*command, "-t", topic, "-m", "{}", *flags], capture_output=True, text=True)
    return "not authori" not in done.stderr.lower() and done.returncode == 0


def test_each_account_can_publish_only_what_its_role_needs(broker):
    topics = {channel: f"arcwatch/line/{channel}" for channel in CHANNELS}
    topics |= {"daemon": "arcwatch/_daemons/a", "foreign": "lights/hall"}
    allowed = {
        account: {
            name
            for name, topic in topics.items()
            if publish(broker, topic, "-u", account, "-P", f"{account}-secret")
        }
        for account in ACCOUNTS
    }
    assert allowed == {
        "arcwatch": {"events", "deltas", "alerts", "answers", "status", "daemon"},
        "device": {"events"},
        "reader": {"questions"},
    }
    assert not publish(broker, topics["events"])
    assert not publish(broker, topics["events"], "-u", "device", "-P", "wrong")


def test_a_device_hears_only_results_and_a_reader_hears_all_output(broker):
    with (
        peer(broker, "device") as device,
        peer(broker, "reader") as reader,
        peer(broker, "arcwatch") as daemon,
    ):
        for channel in ("alerts", "answers", "status", "deltas"):
            daemon.publish("line", channel, {})
        wait_for(lambda: device.heard("line") and reader.heard("line"), "the last message")
        assert [message.topic for message in device.messages] == ["arcwatch/line/deltas"]
        assert len(reader.messages) == 4


def test_the_commands_and_the_wall_clock_work_under_the_access_list(broker, tmp_path, monkeypatch):
    def run_as(account, *arguments, **options):
        for name, value in login(account).items():
            monkeypatch.setenv(name, value)
        return output_of(*arguments, "--broker", broker.url, "--network", "line", **options)

    with Daemon(tmp_path, broker=broker.url, env=login("arcwatch")) as daemon:
        run_as("device", "send", "-", events=[[{"op": "configure", "clock": "wall"}, POINT]])
        daemon.wait_until(lambda: daemon.get("/networks/line/state").get("now"), "a tick")
        assert "p" in json.loads(run_as("reader", "ask", "state"))["domains"]


def test_more_events_than_the_default_queue_outlast_the_daemon_and_a_restart_of_the_broker(broker, tmp_path):
    with Daemon(tmp_path, broker=broker.url, env=login("arcwatch")) as daemon:
        daemon.stop()
        with peer(broker, "device", listen=False) as device:
            device.send("line", *({"op": "tick", "now": now} for now in range(1500)))
        broker.restart()
        daemon.start()
        daemon.wait_until(
            lambda: [status["seq"] for status in daemon.get("/networks")] == [1500], "all events"
        )
