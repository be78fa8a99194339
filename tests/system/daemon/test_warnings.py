"""Warnings on their way from a forecast to topics, followers and metrics."""

import asyncio
import time
from contextlib import aclosing

from arcwatch import Client
from support.command import arcwatch
from support.daemon import Daemon
from support.waiting import wait_for


def job(name, start=0, work=100, due=None):
    task = {"op": "declare", "name": name, "kind": "task", "work": work, "tracked": True, "group": name}
    uses = {"op": "add", "id": name, "type": "uses", "task": name, "resource": "mill"}
    return [task | {"window": [start, due]}, uses]


# A schedule exists, with `urgent` first. But the mill takes its jobs in the order of their arrival.
PLAN = [{"op": "resource", "name": "mill", "dispatch": "fifo"}, *job("first"), *job("urgent", 1, due=120)]
WARNED = "deadline:urgent"


async def test_a_warning_is_published_followed_and_measured_also_after_a_restart(tmp_path, broker, peer):
    def status():
        return (peer.heard("n", "status") or [{}])[-1]

    with Daemon(tmp_path, broker=broker.url) as daemon:
        async with Client(broker.url) as client, aclosing(client.follow("n")) as updates, asyncio.timeout(90):
            await anext(updates)
            peer.send("n", PLAN, {"op": "forecast"})
            update = [await anext(updates) for _ in range(2)][-1]
        assert (list(update.state.warnings), update.state.alerts) == ([WARNED], {})
        [raised] = wait_for(lambda: peer.heard("n", "warnings"))
        assert raised == {"network": "n", "seq": 2, **update.result["warnings"][0]}
        assert daemon.metric("arcwatch_forecast_seconds_count") == 1
        for end in (daemon.kill, daemon.stop):  # so it is restored from the log, and then from a snapshot
            wait_for(lambda: status().get("warnings") == [WARNED])
            heard = len(peer.heard("n", "status"))
            end()
            daemon.start()
            wait_for(lambda heard=heard: len(peer.heard("n", "status")) > heard)
            assert (status()["seq"], status()["warnings"]) == (2, [WARNED])
            assert daemon.metric("arcwatch_open_warnings", network="n") == 1
            assert daemon.metric("arcwatch_worst_risk", network="n") == raised["risk"]
            assert daemon.metric("arcwatch_resource_load", network="n", resource="mill") > 0
        peer.send("n", {"op": "remove", "group": "urgent"})
        wait_for(lambda: status()["seq"] == 3)
        assert "warnings" not in status() and peer.heard("n", "warnings")[-1]["because"] == "removed"
        assert daemon.metric("arcwatch_open_warnings") == daemon.metric("arcwatch_worst_risk") == 0
        flags = ("--broker", broker.url, "--network", "n", "--from", 1, "--until", 3)
        assert [result["seq"] for result in arcwatch("watch", "--warnings", *flags).replies] == [2, 3]


def test_the_wall_clock_ticks_for_a_forecast_and_for_a_retirement_that_move_nothing(tmp_path, broker, peer):
    now, wall = int(time.time()), {"op": "configure", "unit": "s", "clock": "wall"}
    done = [
        {"op": "observe", "var": f"old.{end}", "value": now - 9 + n} for n, end in enumerate(("start", "end"))
    ]
    with Daemon(tmp_path, broker=broker.url):
        peer.send("later", [wall | {"forecast_every": "1s"}, *job("far", now + 9000, due=now + 9010 + 100)])
        peer.send("earlier", [wall | {"retire_after": "10s"}, *job("old", now - 100), *done])
        assert list(peer.results("later", 2)[1]["forecast"]) == ["deadline:far"]
        assert peer.results("earlier", 2)[1]["retired"] == ["old"]
