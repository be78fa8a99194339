"""The examples, and every console block of the pages that show them at work."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack

import jsonschema
import pytest

from arcwatch.protocol.vda5050.settings import read_settings
from support.bridges import Bridge
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.manual import ENVIRONMENT, RUN_BY, examples
from support.peer import Peer
from support.plans import DATA, ROOT, loaded, needs_data
from support.servers import Mosquitto, program
from support.waiting import wait_for

FLEET = ROOT / "examples" / "fleet"
LATE = "deadline:agv/2/load-2"
DUE_MS = 1_773_640_925_000  # two minutes after the second vehicle's order


def simulated(*flags):
    return subprocess.check_output([sys.executable, FLEET / "simulate.py", *flags], text=True)


def bridged(recording, *flags):
    printed = output_of("bridge", "vda5050", "-", *flags, events=recording.splitlines())
    return [json.loads(line) for line in printed.splitlines()]


def sessions(page):
    """Each command of the page's console blocks, with what it is shown to print."""
    return re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(examples(page, "console")), re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for (page, _), test in RUN_BY.items() if test == "test_a_page_runs_as_shown"]
)
def test_a_page_runs_as_shown(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    env = ENVIRONMENT | {"COLUMNS": "110"}  # the pages cut output by lines
    assert sessions(page)
    with ExitStack() as servers:
        for command, shown in sessions(page):
            if command.endswith("&"):  # these get a free port instead of the default one
                env["ARCWATCH_BROKER"] = servers.enter_context(Daemon(tmp_path)).broker
                if command != "arcwatch run &":
                    servers.enter_context(
                        Bridge(tmp_path, env["ARCWATCH_BROKER"], *shlex.split(command)[1:-1])
                    )
                continue
            if re.fullmatch(r"cat [\w.]+", command):  # a file that the page brings itself
                (tmp_path / command.removeprefix("cat ")).write_text(shown)
                continue
            options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 300}
            output = subprocess.run(["sh", "-c", command], cwd=tmp_path, env=env, **options).stdout
            assert output.replace("\ufeff", "").split() == shown.split(), command  # however it is wrapped


def test_the_settings_in_the_page_on_robots_are_valid():
    (text,) = examples("robots.md", "toml")
    settings = read_settings(text)
    assert (settings.due_ms("rush-1", "dock", 0), settings.stations_at("press-in")) == (120_000, ["press"])


def test_the_device_reports_when_its_work_began_and_ended(tmp_path):
    program("mosquitto_pub")
    with Mosquitto(tmp_path) as broker, Daemon(tmp_path, broker=broker.url), Peer(broker.url) as peer:
        script = ROOT / "examples" / "device" / "press.sh"
        subprocess.run(["sh", script, "-h", "127.0.0.1", "-p", str(broker.port)], check=True)
        _, began, ended = peer.results("press", 3)
    ((start, _),), ((end, latest_end),) = began["changes"]["stamp.start"], ended["changes"]["stamp.end"]
    assert 1_700_000_000_000 < start < end == latest_end


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_a_stalled_vehicle_raises_an_alert_before_its_due_time(version):
    plant = loaded(bridged(simulated("--version", version), "--settings", FLEET / "fleet.toml"))
    assert plant.raised == [(LATE, DUE_MS - 49_000)]
    assert not plant.state().get("declarations")


def test_a_fleet_that_keeps_moving_raises_no_alert():
    assert loaded(bridged(simulated("--stall", "0"), "--settings", FLEET / "fleet.toml")).raised == []


@needs_data
@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_the_simulated_fleet_keeps_to_the_published_schemas(version):
    validators = {}
    for kind in ("order", "state"):
        text = (DATA / "vda5050" / f"schemas-{version}" / f"{kind}.schema").read_text()
        schema = json.loads(re.sub(r",(\s*[}\]])", r"\1", text))  # one has a trailing comma
        validators[kind] = jsonschema.Draft202012Validator(schema)
    messages = [json.loads(line) for line in simulated("--version", version).splitlines()]
    errors = [list(validators[m["topic"].rpartition("/")[2]].iter_errors(m["payload"])) for m in messages]
    assert errors and not any(errors)


@needs_data
def test_every_task_of_the_two_vehicle_recording_is_seen_to_end_and_none_is_rejected():
    events = bridged((DATA / "vda5050" / "fischertechnik-two-agvs.jsonl").read_text())
    inner = [event for batch in events for event in batch.get("events", [])]
    ends = {event["var"] for event in inner if event["op"] == "observe" and event["var"].endswith(".end")}
    assert ends == {f"{event['name']}.end" for event in inner if event.get("work")}
    assert sum(event.get("kind") == "point" for event in inner) == 19
    plant = loaded(events)
    assert (plant.raised, plant.state().get("declarations") or {}) == ([], {})


def test_a_recording_with_no_fleet_in_it_prints_nothing():
    done = arcwatch("bridge", "vda5050", "-", events=[{"op": "reset"}])
    assert (done.returncode, done.stdout) == (2, "")
    assert "holds no VDA 5050 message" in done.stderr


def test_live_the_clock_alone_raises_the_alert_and_nothing_goes_to_a_vehicle(tmp_path):
    settings = tmp_path / "fleet.toml"
    settings.write_text('drive = "1h"\naction = "1s"\ndue = "3h5s"')
    messages = [json.loads(line) for line in simulated().splitlines() if "/2/" in line]
    with (
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
        Bridge(tmp_path, broker.url, "bridge", "vda5050", "--settings", settings) as bridge,
    ):
        peer.client.subscribe("uagv/#", 1)
        peer.client.publish(messages[0]["topic"], b'{"nodes": 3}', 1)
        for message, state in ((messages[0], "raised"), (messages[-1], "cleared")):
            peer.client.publish(message["topic"], json.dumps(message["payload"]), 1)
            wait_for(lambda s=state: any(a["state"] == s for a in peer.heard("fleet", "alerts")), state)
        wait_for(lambda: not daemon.get("/networks/fleet/state").get("declarations"), "the order's removal")
        assert bridge.stop() == 0
    assert {alert["id"] for alert in peer.heard("fleet", "alerts")} == {LATE}
    assert {result["outcome"] for result in peer.heard("fleet")} <= {"applied", "duplicate"}
    assert sum(message.topic.startswith("uagv/") for message in peer.messages) == 3
    assert "skipped a message on 'uagv/v2/example/2/order': nodes" in bridge.output()
