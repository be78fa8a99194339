"""How fast `arcwatch bridge mqtt` reads a topic tree in which 99% of the messages change nothing.

200 machines send the heartbeat of examples/machines at QoS 1, each with a new timestamp. One message in a
hundred is a change: the next order, a count, or a fault. In each round the same backlog waits at one
Mosquitto for the bridge and for two bare subscribers, which drain it in turns. The bridge's turn ends when
the daemon has given every event its result.

    python benchmarks/bridge.py [--messages 100000] [--rounds 10]
"""

import argparse
import json
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from random import Random

from paho.mqtt import client as paho

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from durable import packet, text

from support.bridges import Bridge, example
from support.daemon import Daemon
from support.peer import Peer
from support.servers import Mosquitto, program
from support.waiting import wait_for

MACHINES, ORDERS = 200, 25
FILTER = "plant/+/+/state"
LOT = 500


def heartbeats():
    random, second = Random(1), int(time.time()) - 86_400
    states = [
        {"order": f"{n}-0", "op": 20, "state": "RUNNING", "good": 0, "qty": 40} for n in range(MACHINES)
    ]
    turns = [0] * MACHINES
    while True:
        second += 1
        for number, state in enumerate(states):
            if random.random() < 0.01:
                turn = turns[number] = turns[number] + 1
                state["order"] = f"{number}-{turn // 4 % ORDERS}"
                state["good"], state["state"] = turn % 4 * 10, "FAULT" if turn % 8 == 2 else "RUNNING"
            yield f"plant/line{number // 10}/m{number}/state", json.dumps({"ts": second, **state}).encode()


def publish(port, messages, count):
    with socket.create_connection(("127.0.0.1", port)) as tcp, tcp.makefile("rb") as replies:
        tcp.sendall(packet(0x10, text("MQTT") + b"\x04\x02\0\0" + text("machines")))
        replies.read(4)
        for _ in range(count // LOT):
            lot = zip(range(1, LOT + 1), messages, strict=False)
            tcp.sendall(
                b"".join(packet(0x32, text(topic) + n.to_bytes(2) + data) for n, (topic, data) in lot)
            )
            replies.read(4 * LOT)


def drain_with_mosquitto_sub(port, count):
    until = ["-C", str(count)] if count else ["-E"]
    command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-c", "-i", "c", "-q", "1"]
    subprocess.run([*command, "-t", FILTER, *until], stdout=subprocess.DEVNULL, check=True)


def drain_with_paho(port, count):
    client, received = paho.Client(paho.CallbackAPIVersion.VERSION2, "paho", clean_session=False), [0]

    def take(*_):
        received[0] += 1

    client.on_message = client.on_subscribe = take
    client.connect("127.0.0.1", port)
    client.subscribe(FILTER, 1)
    while received[0] <= count or client.want_write():
        client.loop()
    client.disconnect()


def drain_with_bridge(bridge, total):
    bridge.process.send_signal(signal.SIGCONT)
    wait_for(lambda: bridge.metric("arcwatch_bridge_messages_total") >= total, pause=0.05, seconds=600)
    wait_for(lambda: not bridge.metric("arcwatch_bridge_waiting_events"), seconds=600)


def rate(count, drain, *arguments):
    started = time.perf_counter()
    drain(*arguments)
    return count / (time.perf_counter() - started)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--messages", type=int, default=100_000, help="in each round, up to 200,000")
    parser.add_argument("--rounds", type=int, default=10)
    options = parser.parse_args()
    count, messages, rounds, megabytes = options.messages // LOT * LOT, heartbeats(), [], []
    names = [f"{machine}-{order}/20" for machine in range(MACHINES) for order in range(ORDERS)]
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(folder) as broker,
        Daemon(folder, broker=broker.url),
    ):
        with Peer(broker.url) as peer:
            peer.send(
                "default", [{"op": "declare", "name": n, "kind": "task", "work": "1min"} for n in names]
            )
            peer.results("default", 1)
        rules = Path(folder, "map.toml")
        rules.write_text(example("heartbeat"))
        drain_with_mosquitto_sub(broker.port, 0)
        drain_with_paho(broker.port, 0)
        with Bridge(folder, broker.url, "bridge", "mqtt", "--map", rules) as bridge:
            for number in range(1, options.rounds + 1):
                bridge.process.send_signal(signal.SIGSTOP)
                publish(broker.port, messages, count)
                own = rate(count, drain_with_bridge, bridge, number * count)
                bare = [
                    rate(count, drain, broker.port, count)
                    for drain in (drain_with_paho, drain_with_mosquitto_sub)
                ]
                rounds.append([own, *bare])
                megabytes.append(bridge.metric("process_resident_memory_bytes") / 1e6)
            assert not bridge.metric("arcwatch_bridge_problems_total"), bridge.output()
    for name, rates in zip(("bridge", "paho", "mosquitto_sub"), zip(*rounds, strict=True), strict=True):
        shares = [own / rate for (own, *_), rate in zip(rounds, rates, strict=True)]
        figures = (
            statistics.harmonic_mean(rates),
            statistics.median(shares),
            statistics.mean(shares),
            min(shares),
        )
        print(name, *(f"{figure:.2f}" for figure in figures))
    print("MB", *(f"{size:.1f}" for size in megabytes))


if __name__ == "__main__":
    main()
