"""Habits of the brokers that plants run, played by a proxy in front of Mosquitto, and a real RabbitMQ."""

import asyncio
import json
import threading
from contextlib import aclosing

import pytest

from arcwatch import Client
from arcwatch.monitor.mqtt import packets, properties
from arcwatch.monitor.mqtt.packets import packet
from arcwatch.monitor.mqtt.properties import pack_properties
from support.command import LATE_WELD, arcwatch
from support.daemon import Daemon
from support.load import Load
from support.notifying import Notify, Webhook
from support.peer import Peer
from support.quirks import Quirk, StatesLimits, published
from support.servers import Mosquitto, RabbitMq
from support.waiting import wait_for
from support.workload import point


class RefusesForNow(Quirk):
    codes = ()  # one for each of the next publishes on a network's topics

    def upward(self, first_byte, body, reply):
        topic, packet_id = published(first_byte, body)
        if self.codes and topic.startswith("arcwatch/n/"):
            reply(packet(packets.PUBACK, packet_id + bytes([self.codes.pop()])))
            return b""
        return packet(first_byte, body)


def test_a_passing_refusal_is_retried_and_costs_no_result_alert_or_status(tmp_path, broker, peer):
    with RefusesForNow(broker) as proxy, Daemon(tmp_path, broker=proxy.url) as daemon:
        peer.send("n", *LATE_WELD[:3])
        wait_for(lambda: 3 in [status["seq"] for status in peer.heard("n", "status")])
        proxy.codes = [0x97, 0x80, 0x83] * 100
        peer.send("n", LATE_WELD[3])
        daemon.wait_until_not_ready("keeps refusing results")
        proxy.codes = []
        assert peer.results("n", 4)[3]["verdict"] == "inconsistent"
        assert wait_for(lambda: peer.heard("n", "alerts"))[0]["id"] == "deadline:paint"
        wait_for(lambda: peer.heard("n", "status")[-1]["alerts"] == ["deadline:paint"])
        daemon.wait_until_ready()
        assert daemon.metric("arcwatch_publishes_retried_total") > 5
        assert daemon.metric("arcwatch_publishes_refused_total") == 0


class HangsUpAtFirst(StatesLimits):
    hang_ups = 1

    def upward(self, first_byte, body, reply):
        self.hang_ups -= first_byte == packets.CONNECT
        return None if self.hang_ups >= 0 else packet(first_byte, body)

    def downward(self, first_byte, body):  # only a CONNACK of MQTT 5 has properties
        return super().downward(first_byte, body) if len(body) > 2 else packet(first_byte, body)


def test_one_hang_up_keeps_mqtt_5_and_a_short_session_and_a_huge_packet_size_are_read(tmp_path, broker, peer):
    limits = {properties.MAXIMUM_PACKET_SIZE: 2**32 - 1, properties.SESSION_EXPIRY: 3600}
    with (
        HangsUpAtFirst(broker, pack_properties(limits)) as proxy,
        Daemon(tmp_path, broker=proxy.url) as daemon,
    ):
        assert [line["mqtt"] for line in daemon.logs("connected")] == ["5"]
        [warning] = daemon.logs("the broker limits the session: a longer absence loses events")
        assert warning["seconds"] == daemon.metric("arcwatch_broker_session_expiry_seconds") == 3600


class TakesTwoAtATime(StatesLimits):
    """It confirms late, and notes how many publishes were under way."""

    under_way = most = 0

    def upward(self, first_byte, body, reply):
        self.under_way += bool(published(first_byte, body)[0])
        self.most = max(self.most, self.under_way)
        return packet(first_byte, body)

    def downward(self, first_byte, body):
        if first_byte == packets.PUBACK:
            threading.Event().wait(0.005)
            self.under_way -= 1
        return super().downward(first_byte, body)


def test_the_commands_keep_to_receive_maximum_beside_a_huge_packet_size(broker):
    limits = {properties.MAXIMUM_PACKET_SIZE: 2**28, properties.RECEIVE_MAXIMUM: 2}
    with TakesTwoAtATime(broker, pack_properties(limits)) as proxy:
        events = [point(f"p{index}") for index in range(30)]
        done = arcwatch("send", "-", "--no-wait", "--mqtt-version", 5, "--broker", proxy.url, events=events)
        assert (done.returncode, proxy.most) == (0, 2), done.stderr


def test_the_commands_name_a_message_that_is_too_large_for_the_broker(tmp_path):
    events = [point("small"), point("large", meta="m" * 9000)]
    with Mosquitto(tmp_path, "max_packet_size 4000") as broker, Daemon(tmp_path, broker=broker.url):
        for flags, said in (
            (["--mqtt-version", 5], "past the broker's limit of 4,000"),
            ([], "keeps hanging up on its 9,"),
            (["--no-wait"], "hung up on a message of 9,"),
        ):
            done = arcwatch("send", "-", "--broker", broker.url, *flags, events=events)
            assert done.returncode == 2 and said in done.stderr and "line 2" in done.stderr, done.stderr


class Hosted(Quirk):
    """It admits only the client ids that begin with `plant-`, and eight filters in a SUBSCRIBE."""

    def upward(self, first_byte, body, reply):
        if first_byte == packets.CONNECT and b"plant-" not in body:
            return None
        is_too_long = first_byte & 0xF0 == packets.SUBSCRIBE and body.count(b"arcwatch/") > 8
        return None if is_too_long else packet(first_byte, body)


def test_a_hosted_broker_gets_chosen_client_ids_and_eight_filters_at_a_time(tmp_path, broker):
    arcwatch("assign", tmp_path / "data", *(f"line{index}" for index in range(9)), "--to", "hall")
    flags = ("--share", "hall", "--client-id", "plant-daemon")
    with (
        Hosted(broker) as proxy,
        Daemon(tmp_path, *flags, broker=proxy.url, data=tmp_path / "data") as daemon,
    ):
        flags = ("--broker", proxy.url, "--network", "line8", "--client-id", "plant-sender")
        done = arcwatch("send", "-", *flags, events=[point("x")], env={"ARCWATCH_CLIENT_ID": "plant-daemon"})
        assert done.replies[0]["outcome"] == "applied"
        assert daemon.metric("arcwatch_broker_connections_total") == 1


class DropsTheNewest(Quirk):
    """As a broker whose queue for this client is full: a retained message still answers a subscription."""

    is_full = False

    def downward(self, first_byte, body):
        is_live_message = first_byte & 0xF1 == packets.PUBLISH
        return b"" if self.is_full and is_live_message else packet(first_byte, body)


async def test_a_follower_notices_that_the_newest_results_were_dropped(tmp_path, broker, peer):
    with DropsTheNewest(broker) as proxy, Daemon(tmp_path, broker=broker.url):
        async with Client(proxy.url) as client, aclosing(client.follow("n")) as updates, asyncio.timeout(60):
            await anext(updates)
            peer.send("n", LATE_WELD[0])
            await anext(updates)
            proxy.is_full = True
            peer.send("n", *LATE_WELD[1:4])
            missed = [(await anext(updates)).result for _ in range(3)]
    assert [result["seq"] for result in missed] == [2, 3, 4]
    assert missed[-1]["alerts"][0]["id"] == "deadline:paint"


@pytest.mark.parametrize("version", ["5", "3.1.1"])
def test_a_daemon_on_a_copy_leaves_a_live_session_alone_unless_it_is_told(tmp_path, broker, peer, version):
    load, flags = Load(peer, ["n"], 100), ("--mqtt-version", version)
    with Daemon(tmp_path, *flags, broker=broker.url) as original:
        arcwatch("backup", original.data, tmp_path / "copy")
        with Daemon(tmp_path, *flags, broker=broker.url, data=tmp_path / "copy", ready=False) as copy:
            copy.wait_until_not_ready("--take-over")
            load.check(original.data)
            assert original.metric("arcwatch_broker_connections_total") == 1
            copy.kill()
            copy.flags.append("--take-over")
            copy.start(ready=True)
            original.wait_until_not_ready("is online in this MQTT session")
            assert original.logs("another client has taken over the MQTT session")
            assert copy.logs("taking over the MQTT session of a daemon that is online")[0]["daemon"] == "main"
            for daemon in (original, copy):
                assert daemon.metric("arcwatch_broker_session_takeovers_total") == 1
            assert copy.stop() == 0
            original.wait_until_ready()


def test_a_copy_also_leaves_alone_a_daemon_of_the_first_release(tmp_path, broker, peer):
    presence = json.dumps({"online": True, "http": "http://127.0.0.1:9780"})
    peer.client.publish("arcwatch/_daemons/main", presence, qos=1, retain=True).wait_for_publish(60)
    with Daemon(tmp_path, "--client-id", "production", broker=broker.url, ready=False) as daemon:
        daemon.wait_until_not_ready("--take-over")
        assert daemon.metric("arcwatch_broker_connections_total") == 0


def test_rabbitmq_keeps_the_session_and_the_commands_find_the_daemon_and_name_a_dot(tmp_path):
    with RabbitMq(tmp_path) as rabbit, Daemon(tmp_path, broker=rabbit.url) as daemon:

        def send(network, *events):
            return arcwatch("send", "-", "--broker", rabbit.url, "--network", network, events=events)

        done = send("first", {"op": "nonsense"})
        assert done.replies[0]["outcome"] == "rejected" and "no daemon" not in done.stderr
        done = send("line.1", point("x"))
        assert done.returncode == 2 and "reads each dot" in done.stderr
        with Peer(rabbit.url) as peer:
            load = Load(peer, ["n"], 200)
            load.send(50)
            load.wait_for_seq(50)
            daemon.kill()
            load.send(100)
            daemon.flags += ["--name", "hall"]
            daemon.start()
            load.check(daemon.data)
            peer.client.publish("arcwatch/_daemons/main", b"", qos=1, retain=True).wait_for_publish(60)
        assert send("second", {"op": "nonsense"}).replies[0]["outcome"] == "rejected"

        send("late", *LATE_WELD[:4])
        settings = 'wait = 0\nnetworks = "late"\nreceivers.a.webhook = "{}"'
        with Webhook() as hook, Notify(tmp_path, settings.format(hook.url), rabbit.url) as notify:
            assert hook.first(1)[0]["title"] == "paint will be late by at least 7 (late)"
            daemon.kill()
            assert hook.first(2)[1]["body"].count("no daemon is online") == 1
            assert notify.stop() == 0 and len(hook.messages) == 2
