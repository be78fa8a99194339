"""A shop's week through a real broker. ARCWATCH_TEST_STREAM names a file of other events for it."""

import os
import sys
from collections import Counter, defaultdict
from pathlib import Path

sys.path.append(str(Path(__file__).parents[3]))

from arcwatch.protocol.fold import State
from benchmarks.workloads.plant import Plant
from support.daemon import Daemon
from support.driver import read_stream
from support.load import sized
from support.notifying import Alertmanager, Notify, Webhook
from support.peer import Peer
from support.servers import Mosquitto
from support.waiting import wait_for

HARMS = ["", "", "notify", "", "receiver", "", "daemon", "notify receiver", "", ""]


def week():
    if stream := os.environ.get("ARCWATCH_TEST_STREAM"):
        events = read_stream(Path(stream))
    else:
        events = [{"op": "configure", "forecast_every": "1h"}, *Plant(5, 2).events(sized(40, 200))]
        for member in (member for event in events for member in event.get("events", ())):
            if member["op"] == "declare" and member["window"][1]:
                member["window"][1] -= 360  # so that many orders are in trouble
    batches = ({"op": "batch", "events": event} if isinstance(event, list) else event for event in events)
    return [event | {"event_id": index} for index, event in enumerate([*batches, {"op": "forecast"}])]


def in_trouble(results):
    """The orders that were warned of or finished late."""
    warned = {warning["group"] for result in results for warning in result.get("warnings", ())}
    alerts = [alert for result in results for alert in result.get("alerts", ())]
    return warned | {one["group"] for one in alerts if one.get("settled") and "deadline:" in one["id"]}


def told(hook):
    """By order, the state of each message. A kill may repeat one, under its id."""
    states = defaultdict(dict)
    for message in list(hook.messages):
        for case in message["cases"]:
            states[case["name"]][case["message_id"]] = message["state"]
    return {name: list(by_id.values()) for name, by_id in states.items()}


def test_each_order_in_trouble_gets_one_to_three_messages_through_kills_and_a_receiver_that_is_down(tmp_path):
    events, state, shown = week(), State(), set()
    size = -(-len(events) // len(HARMS))
    with (
        Mosquitto(tmp_path) as broker,
        Daemon(tmp_path, broker=broker.url) as daemon,
        Peer(broker.url) as peer,
        Webhook() as hook,
        Webhook() as pager,
        Alertmanager(tmp_path, pager) as manager,
        Notify(
            tmp_path,
            f'wait = 0\nkinds = ["alert", "warning"]\nreceivers.leads.webhook = "{hook.url}"\n'
            f'receivers.managed.alertmanager = "{manager.url}"',
            broker.url,
        ) as notify,
    ):

        def firing():
            return {alert["labels"]["order"] for alert in manager.alerts()}

        for lot, harm in enumerate(HARMS):
            first, last = lot * size, min((lot + 1) * size, len(events))
            hook.status = 503 if "receiver" in harm else 200
            peer.send("works", *events[first:last])
            peer.results("works", first + size // 4)
            if "notify" in harm:
                notify.kill()
            if "daemon" in harm:
                daemon.kill()
                daemon.start()
            for result in (results := peer.results("works", last)):
                state.fold(result)
            if "notify" in harm:
                notify.start()
            warned = {warning["group"] for warning in state.warnings.values()}
            wait_for(lambda warned=warned: warned <= firing(), "Alertmanager to show each open warning")
            shown |= warned

        orders = in_trouble(results)

        def unfinished():
            messages = told(hook)
            return [order for order in orders - warned if messages.get(order, [""])[-1] != "over"]

        wait_for(lambda: not unfinished(), lambda: f"the end of {unfinished()}", seconds=120)
        wait_for(lambda: not (shown - warned) & firing(), "Alertmanager to resolve them")
        wait_for(lambda: any(message["status"] == "resolved" for message in pager.messages))
        assert notify.stop() == 0 and "cannot be had" not in notify.output()

    counts = Counter(len(states) for states in told(hook).values())
    repeats = sum(len(message["cases"]) for message in hook.messages) - sum(counts.elements())
    print(f"{len(orders)} orders in trouble; orders by messages: {dict(counts)}; {repeats} repeats")
    assert len(shown) >= 3 and hook.refused
    assert orders <= told(hook).keys() and max(counts) <= 3
    assert repeats <= 2 * max(len(message["cases"]) for message in hook.messages)  # one for each kill
