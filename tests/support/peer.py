"""A plain, blocking MQTT client that stands for devices and subscribers."""

import json
import secrets
import socket
from urllib.parse import urlsplit

import msgpack
from paho.mqtt import client as paho

from support.waiting import wait_for


class Peer:
    """Hears everything under the prefix but events and questions, also across restarts of the broker."""

    def __init__(self, url, prefix="arcwatch", v5=False, login=None, listen=True):
        self.messages = []
        self.prefix = prefix
        self._by_topic = {}
        self._latest = {}
        self._is_subscribed = False
        self._address = urlsplit(url)
        channels = ("deltas", "alerts", "warnings", "answers", "status") if listen else ()
        self._filters = [(f"{prefix}/_daemons/+", 1), *((f"{prefix}/+/{channel}", 1) for channel in channels)]
        options = {"protocol": paho.MQTTv5} if v5 else {"clean_session": False}
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, f"peer{secrets.token_hex(8)}", **options)
        self.client.max_inflight_messages = 20 if v5 else 0
        self.client.reconnect_delay_set(0.05, 0.2)
        self.client.username_pw_set(*(login or (None,)))
        self.client.on_connect = self._on_connect
        self.client.on_subscribe = lambda *_: setattr(self, "_is_subscribed", True)
        self.client.on_message = self._on_message

    def __enter__(self):
        self.client.connect_async(self._address.hostname, self._address.port)
        self.client.loop_start()
        wait_for(lambda: self._is_subscribed, "the subscription")
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def _on_connect(self, client, _userdata, flags, *_):
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if not (flags.session_present and self._is_subscribed):
            client.subscribe(self._filters)

    def _on_message(self, _client, _userdata, message):
        if not message.payload:  # a retained message is being deleted
            return
        decode = json.loads if message.payload[:1] == b"{" else msgpack.unpackb
        content = decode(message.payload)
        self._by_topic.setdefault(message.topic, []).append(content)
        self._latest[message.topic] = max(self._latest.get(message.topic, 0), content.get("seq", 0))
        self.messages.append(message)

    def publish(self, network, channel, payload, **options):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        return self.client.publish(f"{self.prefix}/{network}/{channel}", payload, qos=1, **options)

    def send(self, network, *events):
        """Returns once the broker has them."""
        for sent in [self.publish(network, "events", event) for event in events][-1:]:
            sent.wait_for_publish(60)

    def heard(self, network, channel="deltas"):
        return list(self._by_topic.get(f"{self.prefix}/{network}/{channel}", ()))

    def latest_seq(self, network):
        return self._latest.get(f"{self.prefix}/{network}/deltas", 0)

    def results(self, network, count):
        """The first result for each `seq` in order of arrival, once there are `count` of them."""

        def logged():
            firsts = {}
            for result in self.heard(network):
                if result["outcome"] != "duplicate" and result["seq"]:
                    firsts.setdefault(result["seq"], result)
            return list(firsts.values())

        wait_for(lambda: len(logged()) >= count, lambda: f"{count} results; there are {len(logged())}")
        return logged()

    def ask(self, network, **question):
        meta = secrets.token_hex(4)
        self.publish(network, "questions", {"op": "ask", "meta": meta, **question})
        return wait_for(
            lambda: [a for a in self.heard(network, "answers") if a.get("meta") == meta], "an answer"
        )[0]
