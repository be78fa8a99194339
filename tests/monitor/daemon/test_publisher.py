"""The outbox against a broker that hangs up on what it will not take."""

import json

import pytest

from arcwatch.monitor.connection import Topics
from arcwatch.monitor.daemon.main.outbox import Outbox
from arcwatch.monitor.daemon.main.publisher import OutgoingMessage
from arcwatch.monitor.daemon.main.status import RuntimeStatus
from arcwatch.protocol.codec import encode_json

LIMIT = 4000


class TouchyLink:
    window = 20

    def __init__(self, states_limit):
        self.max_packet_bytes = LIMIT if states_limit else 1 << 28
        self.is_open = True
        self.sent = []

    def publish(self, topic, payload, retain, correlation):
        is_taken = topic != "denied" and len(topic) + len(payload) + len(correlation or b"") < LIMIT
        self.sent.append((topic, payload, is_taken))
        return len(self.sent)


def deliver(publisher, states_limit):
    """What the broker took, and the count of connections."""
    for connections in range(1, 10):
        link = TouchyLink(states_limit)
        publisher.attach(link)
        for packet_id, (_, _, is_taken) in enumerate(link.sent, 1):
            if not is_taken:
                break
            link.on_confirm(packet_id, None)
        if not publisher.bytes:
            return [(topic, json.loads(payload)) for topic, payload, _ in link.sent], connections
        publisher.detach()
    pytest.fail("it reconnects for ever")


@pytest.mark.parametrize("states_limit", [True, False])
@pytest.mark.parametrize(
    ("topic", "fields", "correlation"),
    [
        ("denied", {}, None),
        ("denied", {"meta": "m" * 10_000}, None),
        ("t" * (LIMIT - 10), {}, None),
        ("answers", {}, b"c" * (LIMIT - 10)),
        ("answers", {"meta": "m" * 10_000}, b"c" * (LIMIT - 10)),
        ("n" * 2500, {"network": "n" * 2500}, None),
    ],
    ids=["denied", "denied and large", "long topic", "long correlation", "and large", "long network"],
)
def test_a_reply_that_the_broker_can_never_take_is_dropped_and_holds_up_no_result(
    topic, fields, correlation, states_limit
):
    status, result = RuntimeStatus(), {"network": "n", "seq": 1, "meta": "m" * 3000}
    outbox = Outbox(Topics(), encode_json, 1 << 20, status)
    outbox.send(topic, encode_json({"network": "n", "seq": 0} | fields), correlation)
    outbox.publisher.queue(OutgoingMessage("deltas", encode_json(result)))
    taken, connections = deliver(outbox.publisher, states_limit)
    assert taken == [("deltas", result)]  # in one piece
    assert status.counters.series["publishes_refused_total", ""] == [1]
    assert connections == 1 or topic == "denied" or not states_limit
