"""Ways into the broker, and brokers that refuse things."""

import json
import subprocess
from pathlib import Path

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from arcwatch.protocol.parts import Joiner
from support.daemon import Daemon
from support.load import Load
from support.peer import Peer
from support.servers import Mosquitto, free_port, program
from support.waiting import wait_for
from support.workload import not_before, point


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name in ("authority", "stranger", "server", "client"):
        command = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name}"
        command += f" -keyout {name}.key -out {name}.pem"
        if name in ("server", "client"):
            command += " -CA authority.pem -CAkey authority.key -addext subjectAltName=IP:127.0.0.1"
            command += " -addext basicConstraints=CA:FALSE"
        else:
            command += " -addext keyUsage=keyCertSign"
        subprocess.run([program("openssl"), *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


def with_listener(folder, keys, scheme, extra=""):
    """A Mosquitto with a second listener, and the URL of that."""
    port = free_port()
    settings = f"listener {port} 127.0.0.1\n{extra}\n"
    if scheme.startswith("ws"):
        settings += "protocol websockets\nsocket_domain ipv4\n"
    if scheme in ("mqtts", "wss"):
        settings += f"cafile {keys}/authority.pem\ncertfile {keys}/server.pem\nkeyfile {keys}/server.key\n"
    return Mosquitto(folder, settings), f"{scheme}://127.0.0.1:{port}"


@pytest.mark.parametrize(
    ("scheme", "version"), [("mqtt", "3.1.1"), ("mqtts", "5"), ("ws", "3.1.1"), ("wss", "5")]
)
def test_each_transport_and_version_keeps_the_session(tmp_path, keys, scheme, version):
    broker, url = with_listener(
        tmp_path, keys, scheme, "require_certificate true" if scheme == "mqtts" else ""
    )
    flags = ["--mqtt-version", version]
    if scheme in ("mqtts", "wss"):
        flags += ["--ca-file", keys / "authority.pem"]
    if scheme == "mqtts":
        flags += ["--cert-file", keys / "client.pem", "--key-file", keys / "client.key"]
    with broker, Daemon(tmp_path, *flags, broker=url) as daemon, Peer(broker.url) as peer:
        peer.send("large", point("x", meta="m" * 40_000))
        assert len(peer.results("large", 1)[0]["meta"]) == 40_000
        daemon.kill()
        load = Load(peer, ["n"], 500)
        load.send(400)
        daemon.start()
        load.check(daemon.data)
        assert [line["mqtt"] for line in daemon.logs("connected")] == [version, version]


@pytest.mark.parametrize(
    ("host", "authority", "cause"),
    [
        ("127.0.0.1", "stranger", "certificate verify failed"),
        ("localhost", "authority", "Hostname mismatch"),
        ("127.0.0.1", "authority", "did not accept the connection"),  # no certificate of its own
    ],
)
def test_tls_is_verified_both_ways(tmp_path, keys, host, authority, cause):
    broker, url = with_listener(tmp_path, keys, "mqtts", "require_certificate true")
    flags = ("--ca-file", keys / f"{authority}.pem")
    with broker, Daemon(tmp_path, *flags, broker=url.replace("127.0.0.1", host), ready=False) as daemon:
        daemon.wait_until_not_ready(cause)


@pytest.mark.parametrize("way", ["file", "environment", "wrong"])
def test_a_password_is_used_and_never_logged(tmp_path, way):
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", tmp_path / "users", "me", "s3cret"], check=True)
    (tmp_path / "password").write_text("s3cret\n" if way == "file" else "s3cret?")
    flags = ["--username", "me", "--log-level", "debug"]
    flags += [] if way == "environment" else ["--password-file", tmp_path / "password"]
    env = {"ARCWATCH_PASSWORD": "s3cret"} if way == "environment" else {}
    with (
        Mosquitto(tmp_path, f"password_file {tmp_path}/users", anonymous=False) as broker,
        Daemon(tmp_path, *flags, broker=broker.url, env=env, ready=way != "wrong") as daemon,
    ):
        if way == "wrong":
            daemon.wait_until_not_ready("check the user name, password")
        assert "s3cret" not in daemon.output() + daemon.request("/readyz")[1]


def test_a_refused_subscription_is_reported_as_such(tmp_path):
    plugins = sorted(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"))
    if not plugins:
        pytest.skip("Mosquitto's dynamic security plugin is not installed")
    access = {"defaultACLAccess": {"subscribe": False, "publishClientSend": True}}
    (tmp_path / "access.json").write_text(json.dumps(access))
    settings = f"plugin {plugins[0]}\nplugin_opt_config_file {tmp_path}/access.json"
    with Mosquitto(tmp_path, settings) as broker, Daemon(tmp_path, broker=broker.url, ready=False) as daemon:
        daemon.wait_until_not_ready("refused the subscription to arcwatch/+/events")


def test_a_denied_topic_is_reported_and_holds_up_no_other(tmp_path):
    (tmp_path / "acl").write_text("topic readwrite arcwatch/#\ntopic deny arcwatch/denied/deltas\n")
    with (
        Mosquitto(tmp_path, f"acl_file {tmp_path}/acl") as broker,
        Daemon(tmp_path, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
    ):
        peer.send("denied", point("x"))
        Load(peer, ["n"], 10).check(daemon.data)
        assert daemon.logs("the broker refused a message")[0]["topic"] == "arcwatch/denied/deltas"
        assert len(daemon.get("/networks/denied/results")["results"]) == 1


@pytest.mark.parametrize(
    ("limit", "flags"),
    [
        ("max_packet_size 4000", ()),
        ("max_packet_size 4000", ("--mqtt-version", "3.1.1", "--encoding", "msgpack")),
        ("message_size_limit 4000", ()),
        ("message_size_limit 4000", ("--mqtt-version", "3.1.1", "--max-message-bytes", 4000)),
    ],
)
def test_a_message_too_large_for_the_broker_arrives_in_parts(tmp_path, limit, flags):
    names = [f"ü{index:080}" for index in range(100)]
    with (
        Mosquitto(tmp_path, limit) as broker,
        Daemon(tmp_path, *flags, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
    ):
        for name in names:  # with ids, as a hang-up can lose the acknowledgements behind the large message
            events = [point(name), not_before(name, 200_000, name)]
            peer.publish("n", "events", {"op": "batch", "events": events, "event_id": name})
        wait_for(lambda: any(status["seq"] == 100 for status in peer.heard("n", "status")))
        assert peer.heard("n", "status")[-1]["alerts_total"] == 100
        peer.send("n", {"op": "reset", "event_id": 1}, point("small", event_id=2))
        wait_for(lambda: peer.latest_seq("n") == 102)
        joined = {
            r["seq"]: r for r in map(Joiner().take, peer.heard("n")) if r and r["outcome"] != "duplicate"
        }
        assert list(joined.values()) == daemon.get("/networks/n/results")["results"]
        assert any("parts" in message for message in peer.heard("n"))
        assert daemon.metric("arcwatch_broker_connections_total") <= 6


def test_an_answer_goes_to_its_response_topic_unless_it_could_pass_for_another_message(tmp_path, broker):
    with Daemon(tmp_path, broker=broker.url) as daemon, Peer(broker.url, v5=True) as peer:
        for topic in (
            "arcwatch/me/answers",
            "arcwatch/n/events",
            "arcwatch/n/status",
            "arcwatch/_daemons/main",
        ):
            properties = Properties(PacketTypes.PUBLISH)
            properties.ResponseTopic, properties.CorrelationData = topic, b"mine"
            peer.publish("n", "questions", {"op": "ask", "about": "state"}, properties=properties)
        wait_for(lambda: len(peer.heard("n", "answers")) == 3)
        [direct] = [message for message in peer.messages if message.topic == "arcwatch/me/answers"]
        assert direct.properties.CorrelationData == b"mine"
        assert daemon.get("/networks") == []
