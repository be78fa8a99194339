import asyncio
import os
import re
import subprocess
import sys
from contextlib import aclosing
from pathlib import Path

import pytest

from arcwatch import Client, Network, State
from arcwatch.monitor.client.sender import WINDOW
from arcwatch.protocol.fold import difference
from support.cable import Cable
from support.command import LATE_WELD
from support.daemon import Daemon
from support.servers import Mosquitto, free_port

ROOT = Path(__file__).parents[2]
EVENTS = int(os.environ.get("RESTART_EVENTS", 600))


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    with Mosquitto(folder) as broker, Daemon(folder, "--max-message-bytes", "4096", broker=broker.url):
        yield broker


def point(number):
    return {"op": "declare", "name": f"p{number}", "kind": "point", "window": [number, None]}


def soon(awaitable):
    return asyncio.wait_for(awaitable, 90)


async def test_the_client_gets_the_results_and_answers_of_the_embedded_network(plant):
    events = [{**event, "event_id": n} for n, event in enumerate([*LATE_WELD, {"op": "x"}])]
    events += [events[0], {"op": "batch", "events": [point(n) for n in range(500)], "event_id": "split"}]
    network, question = Network("same"), {"about": "state", "meta": [1]}
    async with Client(plant.url) as client:
        results = await soon(asyncio.gather(*(client.send(event, network="same") for event in events)))
        assert results == [network.send(event) for event in events]
        assert await soon(client.ask(question, network="same")) == network.ask(question)


@pytest.mark.parametrize("embedded", [False, True], ids=["mosquitto", "embedded broker"])
async def test_each_event_gets_exactly_one_result_across_daemon_restarts(tmp_path, embedded):
    with Mosquitto(tmp_path) as broker:
        daemon = Daemon(tmp_path, broker=None if embedded else broker.url)
        with daemon:
            async with Client(daemon.broker) as client:
                sends = [asyncio.create_task(client.send(point(n))) for n in range(EVENTS)]
                for third, end in ((1, daemon.kill), (2, daemon.stop)):
                    await soon(asyncio.shield(sends[third * (EVENTS - 300) // 3]))
                    end()
                    assert not sends[-1].done()
                    await asyncio.to_thread(daemon.start)
                results = await soon(asyncio.gather(*sends))
                state = await soon(client.ask({"about": "state"}))
    assert [result["seq"] for result in results] == list(range(1, EVENTS + 1))
    # The embedded broker dies with the daemon, and a stop can come while a lost result is being fetched.
    whole = {
        n: result for n, result in enumerate(results) if not embedded or result["outcome"] != "duplicate"
    }
    assert len(whole) >= EVENTS - WINDOW
    assert [result["changes"] for result in whole.values()] == [{f"p{n}": [[n, None]]} for n in whole]
    assert state["seq"] == EVENTS


async def test_events_sent_before_any_daemon_ran_arrive_in_order(tmp_path):
    with Mosquitto(tmp_path) as broker:
        async with Client(broker.url) as client:
            sends = asyncio.gather(*(client.send(event) for event in LATE_WELD))
            daemon = await asyncio.to_thread(Daemon(tmp_path, broker=broker.url).__enter__)
            try:
                results = await soon(sends)
            finally:
                daemon.__exit__(None, None, None)
    assert [(result["seq"], result["outcome"]) for result in results] == [(n, "applied") for n in range(1, 6)]


@pytest.mark.parametrize("way", ["outgoing", "incoming"])
async def test_a_lost_event_is_resent_and_a_lost_result_is_fetched(plant, way):
    async with Cable(plant.port) as cable, Client(cable.url) as client:
        await soon(client.send(point(0), network=way))
        setattr(cable, f"loses_{way}", True)
        sends = asyncio.gather(*(client.send(point(n), network=way) for n in (1, 2, 3)))
        await cable.has_lost(b"p3")
        cable.cut()
        results = await soon(sends)
    assert [(r["seq"], r["changes"]) for r in results] == [(n + 1, {f"p{n}": [[n, None]]}) for n in (1, 2, 3)]


@pytest.mark.parametrize("has_http", [True, False])
async def test_following_mends_a_gap_even_if_no_later_result_comes(plant, has_http):
    name = f"follow-{has_http}"
    async with (
        Cable(plant.port) as cable,
        Client(plant.url) as sender,
        Client(cable.url, http=None if has_http else f"127.0.0.1:{free_port()}") as follower,
        aclosing(follower.follow(name)) as updates,
    ):
        await soon(sender.send(LATE_WELD[0], network=name))
        seen = [await soon(anext(updates))]
        cable.loses_incoming = True
        for event in LATE_WELD[1:4]:
            await soon(sender.send(event, network=name))
        await cable.has_lost(b"shortfall")
        cable.cut()
        while seen[-1].state.seq < 4:
            seen.append(await soon(anext(updates)))
        truth = State.from_answer(await soon(sender.ask({"about": "state"}, network=name)))
    steps = [(2, False), (3, False), (4, False)] if has_http else [(4, True)]
    assert [(update.result["seq"], update.is_summary) for update in seen] == [(1, True), *steps]
    folded = State()
    for update in seen:
        folded.fold(update.result)
    assert truth.alerts
    assert difference(seen[-1].state, truth) == difference(folded, truth) == {}


async def test_the_client_speaks_mqtt_5_over_websockets_to_a_daemon_that_answers_in_messagepack(tmp_path):
    port = free_port()
    listener = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4"
    with (
        Mosquitto(tmp_path, listener) as broker,
        Daemon(tmp_path, "--encoding", "msgpack", broker=broker.url),
    ):
        async with Client(f"ws://127.0.0.1:{port}", mqtt_version="5") as client:
            result = await soon(client.send(point(1) | {"meta": "m" * 100_000}))
    assert (result["changes"], len(result["meta"])) == ({"p1": [[1, None]]}, 100_000)


async def test_what_cannot_be_sent_raises_at_once(plant):
    async with Client(plant.url) as client:
        with pytest.raises(ValueError, match="not valid JSON"):
            await client.send({"op": "tick", "now": float("nan")})
        with pytest.raises(ValueError, match="cannot name a network"):
            await client.send({"op": "reset"}, network="a/b")
    with pytest.raises(ConnectionError, match="async with"):
        await client.send({"op": "reset"})


def test_the_manuals_programs_run_and_type_check_beside_a_module_named_engine(plant, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    for name in ("engine", "protocol", "monitor"):
        (tmp_path / f"{name}.py").write_text("MINE = True\n")
    (tmp_path / "program.py").write_text("\n".join(["import engine\nassert engine.MINE\n", *examples]))
    environment = os.environ | {"ARCWATCH_BROKER": plant.url}
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "timeout": 300}
    ran = subprocess.run([sys.executable, "program.py"], **options)
    assert (len(examples), ran.stderr, "weld" in ran.stdout) == (2, "", True)
    if Path(sys.modules["arcwatch"].__file__).parent == ROOT / "arcwatch":
        pytest.skip("mypy cannot follow an editable install")
    checked = subprocess.run([sys.executable, "-m", "mypy", "--strict", "program.py"], **options)
    assert checked.returncode == 0, checked.stdout
