"""A daemon that is in trouble says so, and serves what it still can."""

import os
import random
import signal
import time

from arcwatch.monitor.daemon.observability.counters import OPS
from arcwatch.monitor.store import open_store
from arcwatch.protocol.parts import Joiner
from arcwatch.protocol.plan.operations import _OPERATIONS
from support.command import output_of
from support.daemon import Daemon
from support.stores import disk_bytes, feed, leading_applier
from support.waiting import wait_for
from support.workload import idle_plan, point

IN_THE_ENGINE = 'import os, sys\nif "arcwatch.monitor.daemon.engine_process.server" in sys.orig_argv:'


def test_a_frozen_engine_makes_the_daemon_say_how_long_the_oldest_event_has_waited(tmp_path, broker, peer):
    with Daemon(tmp_path, broker=broker.url) as daemon:
        os.kill(daemon.engine_pid(), signal.SIGSTOP)
        try:
            peer.send("n", point("x"))
            daemon.wait_until_not_ready("the oldest event has waited")
            assert daemon.metric("arcwatch_oldest_event_wait_seconds") >= 5
            assert (daemon.metric("arcwatch_ready"), daemon.request("/healthz")[0]) == (0, 200)
        finally:
            os.kill(daemon.engine_pid(), signal.SIGCONT)
        peer.results("n", 1)
        daemon.wait_until_ready()


def test_a_network_whose_restoring_ends_the_engine_is_set_aside_and_loses_nothing(tmp_path, broker, peer):
    patch = f"""{IN_THE_ENGINE}
    from arcwatch.monitor.store import history

    def replay_entry(processor, entry, logged, replay=history.replay_entry):
        if entry.network == "huge":
            raise MemoryError
        if entry.network == "fatal":
            os.kill(os.getpid(), 9)
        return replay(processor, entry, logged)

    history.replay_entry = replay_entry
    """
    with open_store(tmp_path / "data", create=True) as store:
        applier = leading_applier(store)
        for network in ("fatal", "huge", "sound"):
            feed(applier, network, [point("x")])
    with Daemon(tmp_path, broker=broker.url, data=tmp_path / "data", patch=patch) as daemon:
        for network in ("huge", "sound"):
            peer.send(network, point("y"))
        [refusal] = wait_for(lambda: peer.heard("huge"))
        assert refusal["seq"] == 0 and "set aside" in refusal["error"]["message"]
        assert "set aside" in peer.ask("huge", about="state")["error"]["message"]
        assert peer.results("sound", 1)[0]["seq"] == 2
        assert daemon.metric("arcwatch_networks_set_aside") == 2
        assert "set aside" in daemon.request("/readyz")[1]
        daemon.stop()
        daemon.env["PYTHONPATH"], daemon.patch = "", None
        daemon.start()
        assert list(daemon.get("/networks/huge/state")["domains"]) == ["x"]


def test_a_huge_result_under_a_cap_on_memory_is_published_and_survives_a_restart(tmp_path, broker, peer):
    count = 1700  # alerts of 36 kB: a result of 61 MB
    patch = f"""
import resource
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
{IN_THE_ENGINE}
    from arcwatch.monitor.daemon.engine_process.pending_commit import PendingCommit

    def add(pending, network, arrival, result, *others, add=PendingCommit.add):
        if result.get("meta") == "huge":
            conflict = [f"c{{index:032}}" for index in range(1000)]
            alert = {{"state": "cleared", "conflict": conflict}}
            result["alerts"] = [alert | {{"id": f"a{{n}}"}} for n in range({count})]
        add(pending, network, arrival, result, *others)

    PendingCommit.add = add
"""
    flags = ("--max-message-bytes", 16_000_000)
    with Daemon(tmp_path, *flags, broker=broker.url, patch=patch) as daemon:
        peer.send("n", point("x", meta="huge"), point("after"))
        wait_for(lambda: peer.latest_seq("n") == 2)
        huge, after = filter(None, map(Joiner().take, peer.heard("n")))
        assert len(huge["alerts"]) == len(peer.heard("n", "alerts")) == count
        daemon.kill()
        daemon.start()
        assert daemon.get("/networks/n/results?limit=1")["results"] == [huge]
        assert daemon.get("/networks/n/results?from=2")["results"] == [after]
        assert daemon.metric("arcwatch_engine_faults_total") == 0


def test_a_wall_clock_goes_on_after_a_rejected_tick_and_stops_no_other(tmp_path, broker, peer):
    patch = f"""{IN_THE_ENGINE}
    from arcwatch.monitor.daemon.engine_process.pending_commit import PendingCommit

    def add(pending, network, arrival, result, op, seconds, add=PendingCommit.add, bugs=[1]):
        if op == "tick" and network.name == "fatal":
            os.kill(os.getpid(), 9)
        if op == "tick" and network.name == "once" and bugs:
            raise RuntimeError(bugs.pop())
        add(pending, network, arrival, result, op, seconds)

    PendingCommit.add = add
    """
    plan = [{"op": "configure", "clock": "wall", "tick_every": 200}, point("x", (0, None), tracked=True)]
    with Daemon(tmp_path, broker=broker.url, patch=patch) as daemon:
        peer.send("once", plan)
        assert {result["outcome"] for result in peer.results("once", 3)} == {"applied"}
        assert daemon.logs("a tick of the wall clock failed")[0]["network"] == "once"
        peer.send("fatal", plan)
        assert peer.results("fatal", 2)[1]["error"]["code"] == "internal_error"
        later = peer.results("once", peer.latest_seq("once") + 2)
        assert {result["outcome"] for result in later} == {"applied"}
        assert daemon.metric("arcwatch_paused_clocks") == 1


def test_keep_size_holds_against_a_fast_writer(tmp_path, broker, peer):
    limit, noise, sizes = 1_000_000, random.Random(0).randbytes(10_000).hex(), []
    with Daemon(tmp_path, "--keep-size", limit, broker=broker.url) as daemon:
        for _ in range(30):
            for _ in range(10):
                peer.publish("n", "events", {"op": "resync", "meta": noise})
        with open_store(daemon.data, read_only=True) as store:
            deadline = time.monotonic() + 60
            while peer.latest_seq("n") < 300 and time.monotonic() < deadline:
                sizes += [row.size for row in store.networks()]
                time.sleep(0.005)
            assert store.network("n").seq == 300
            assert store.network("n").size == sum(e.size for e in store.entries("n", store.span("n").start))
    assert limit / 2 < max(sizes) < 1.3 * limit  # it wrote nine times the limit
    assert "is sound" in output_of("verify", daemon.data)


def test_an_idle_plans_ticks_take_at_most_a_fifth_of_their_size(tmp_path):
    plan, ticks = idle_plan(20)
    with open_store(tmp_path, create=True) as store:
        applier = leading_applier(store)
        feed(applier, "n", [plan])
        before = disk_bytes(store)
        assert len(feed(applier, "n", ticks)[-1]["changes"]) == 2000
        assert disk_bytes(store) - before <= sum(entry.result_bytes for entry in store.entries("n", 2)) / 5


def test_every_kind_of_event_is_counted_under_its_own_name(tmp_path, broker, peer):
    assert set(OPS) == {*_OPERATIONS, "other"}
    with Daemon(tmp_path, broker=broker.url) as daemon:
        peer.send("n", {"op": "prune", "name_prefixes": ["x"]})
        assert peer.results("n", 1)[0]["outcome"] == "applied"
        assert daemon.metric("arcwatch_event_seconds_count", op="prune") == 1
