"""Each fault with real processes, and what survives it."""

import os
import random
import resource
import shutil
import signal

import pytest

from arcwatch.monitor.store import open_store
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.load import Load, sized
from support.peer import Peer
from support.servers import Mosquitto
from support.stores import feed, leading_applier
from support.waiting import wait_for
from support.workload import plant_workload, point, workload

# Each strikes after the event has changed its network.
BUGS = """
import ctypes, os, sys, time
if "arcwatch.monitor.daemon.engine_process.server" in sys.orig_argv:
    from arcwatch.monitor.daemon.engine_process.pending_commit import PendingCommit

    def add(pending, network, arrival, result, *others, add=PendingCommit.add):
        bug = result.get("meta") if result["outcome"] == "applied" else None
        if bug == "raise":
            raise RuntimeError("planted")
        if bug == "slow":
            time.sleep(0.2)
        if bug == "crash":
            os.kill(os.getpid(), 9)
        if bug == "hang":
            print("hanging", file=sys.stderr, flush=True)
            ctypes.PyDLL(None).sleep(600)  # holds the interpreter's lock, as compiled code does
        add(pending, network, arrival, result, *others)

    PendingCommit.add = add
"""


def test_kills_and_broker_restarts_under_load_lose_and_repeat_nothing(tmp_path, broker, peer):
    count, kills, restarts = sized((300, 6, 2), (10_000, 1000, 10))
    rng, load = random.Random(6), Load(peer, ["m", "n"], count, plant_workload)
    with Daemon(tmp_path, "--snapshot-every", 50, broker=broker.url) as daemon:
        for kill in range(kills):
            before = load.sent
            load.send(count // kills)
            load.wait_for_seq(before + 1 + rng.randrange(count // kills // 2))
            if kill % (kills // restarts) == 1:
                broker.restart()
                daemon.wait_until(lambda: daemon.metric("arcwatch_broker_connections_total") > 1, "it")
            daemon.kill()
            daemon.start(ready=False)
        load.check(daemon.data)
        assert not daemon.logs("the broker has lost the session: events that were waiting in it may be lost")
    repeats = len(peer.heard("m") + peer.heard("n")) - 2 * count
    print(f"{2 * count} events, {kills} kills, {restarts} broker restarts, {repeats} repeats and duplicates")
    assert "is sound" in output_of("verify", daemon.data)


def test_a_broker_that_is_absent_at_start_or_forgets_the_session_is_waited_for_and_reported(tmp_path):
    broker = Mosquitto(tmp_path, tuned=False)
    with Daemon(tmp_path, broker=broker.url, ready=False) as daemon:
        daemon.wait_until_not_ready("cannot reach the broker")
        assert daemon.request("/healthz")[0] == 200
        for seq in (1, 2):
            with broker, Peer(broker.url) as peer:
                daemon.wait_until(lambda: peer.heard("_daemons", "main"), "it to be online")
                peer.send("n", point(f"p{seq}"))
                wait_for(lambda seq=seq: peer.latest_seq("n") == seq)
                assert daemon.metric("arcwatch_broker_sessions_lost_total") == seq - 1
                assert wait_for(lambda: peer.heard("n", "status"))[0]["seq"] == 1
            daemon.wait_until_not_ready("broker")


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it limits another process's files")
def test_on_a_full_disk_nothing_is_acknowledged_and_the_daemon_resumes_by_itself(tmp_path, broker, peer):
    load = Load(peer, ["n"], 300)

    def fill_the_disk_and_send():
        resource.prlimit(daemon.engine_pid(), resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        before = load.sent
        load.send(100)
        daemon.wait_until_not_ready("the store is unavailable")
        wait_for(lambda: daemon.metric("arcwatch_inbox_depth") == 100)
        assert load.progress() == before
        assert daemon.metric("arcwatch_commit_failures_total") > 0

    with Daemon(tmp_path, broker=broker.url) as daemon:
        load.send(100)
        load.wait_for_seq(100)
        fill_the_disk_and_send()
        resource.prlimit(daemon.engine_pid(), resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        load.wait_for_seq(200)
        daemon.wait_until_ready()
        fill_the_disk_and_send()
        daemon.kill()  # only the broker has these now
        daemon.start()
        load.check(daemon.data)


def test_torn_snapshots_cost_no_event(tmp_path, broker, peer):
    load = Load(peer, ["n"], 90)
    with Daemon(tmp_path, broker=broker.url) as daemon:
        for seq in (30, 60):
            load.send(30)
            load.wait_for_seq(seq)
            assert daemon.stop() == 0
            if seq == 60:
                older, newer = sorted(daemon.data.glob("snapshots/*/*.snapshot"))
                older.write_bytes(bytes(older.stat().st_size))
                os.truncate(newer, 40)
            daemon.start()
        assert len(daemon.logs("passed over in recovery")) == 2
        load.check(daemon.data)


def overwrite(journal, offset, data):
    with open(journal, "r+b") as file:
        file.seek(offset)
        file.write(data)


def from_a_newer_release(journal):
    with open_store(journal.parent) as store:
        store.set_meta("format", "2000")


@pytest.mark.parametrize(
    ("harm", "refusal"),
    [
        (lambda journal: journal.unlink(), "damaged"),
        (lambda journal: os.truncate(journal, 0), "damaged"),
        (lambda journal: os.truncate(journal, journal.stat().st_size // 2), "damaged"),
        (lambda journal: overwrite(journal, 0, bytes(100)), "damaged"),
        (lambda journal: overwrite(journal, journal.stat().st_size // 2, b"\xaa" * 8192), "damaged"),
        (lambda journal: overwrite(journal, journal.read_bytes().index(b'"e450"'), b'"e451"'), "event 451"),
        (from_a_newer_release, "newer release"),
    ],
)
def test_an_unusable_journal_is_refused_and_never_replaced_by_an_empty_one(tmp_path, broker, harm, refusal):
    with open_store(tmp_path / "data", create=True) as store:
        feed(leading_applier(store), "n", workload(500))
    journal = tmp_path / "data" / "journal.sqlite"
    harm(journal)
    size = journal.stat().st_size if journal.exists() else None
    with Daemon(tmp_path, broker=broker.url, data=journal.parent, ready=False) as daemon:
        assert daemon.process.wait(60) == 1
        assert refusal in daemon.logs("cannot run")[0]["cause"]
        assert not daemon.logs("connected") and "Traceback" not in daemon.output()
    assert (journal.stat().st_size if journal.exists() else None) == size


def test_a_second_daemon_on_the_directory_is_refused_and_the_first_goes_on(tmp_path, broker, peer):
    with Daemon(tmp_path, broker=broker.url) as first:
        second = arcwatch("run", "--data", first.data, *first.flags)
        assert second.returncode == 1 and "another daemon is already running" in second.stderr
        Load(peer, ["n"], 10).check(first.data)
        assert first.metric("arcwatch_broker_connections_total") == 1


@pytest.mark.parametrize("bug", ["raise", "crash", "hang"])
def test_an_event_that_breaks_the_engine_is_rejected_once_and_for_all(tmp_path, broker, peer, bug):
    flags = ("--event-timeout", 2) if bug == "hang" else ()
    with Daemon(tmp_path, *flags, broker=broker.url, patch=BUGS) as daemon:
        peer.send("n", point("before"), point("cursed", meta=bug), point("after"))
        peer.send("other", point("x"))
        before, cursed, after = peer.results("n", 3)
        assert (before["outcome"], cursed["error"]["code"], after["outcome"]) == (
            "applied",
            "internal_error",
            "applied",
        )
        assert peer.results("other", 1)[0]["outcome"] == "applied"
        assert daemon.metric("arcwatch_engine_faults_total") > 0
        assert daemon.metric("arcwatch_broker_connections_total") == 1
        assert daemon.stop() == 0
        shutil.rmtree(daemon.data / "snapshots")
        daemon.start()
        assert list(daemon.get("/networks/n/state")["domains"]) == ["before", "after"]
        assert daemon.metric("arcwatch_engine_faults_total") == 0
    assert '"internal_error"' in output_of("replay", daemon.data)


def test_a_killed_engine_costs_no_event(tmp_path, broker, peer):
    load = Load(peer, ["n"], 2000)
    with Daemon(tmp_path, broker=broker.url) as daemon:
        load.send(2000)
        load.wait_for_seq(100)
        os.kill(daemon.engine_pid(), signal.SIGKILL)
        load.check(daemon.data)
        wait_for(lambda: daemon.metric("arcwatch_engine_faults_total") == 1)


def test_another_network_overtakes_a_slow_backlog_and_nothing_takes_effect_twice(tmp_path, broker, peer):
    patch = f"{BUGS}\nfrom arcwatch.monitor.daemon.main import daemon\n"
    patch += "daemon._DRAIN_SECONDS = daemon._COMMIT_SECONDS = 0.1"
    with Daemon(tmp_path, broker=broker.url, patch=patch) as daemon:
        peer.send("slow", *(point(f"p{n}", meta="slow", event_id=n) for n in range(300)))
        peer.send("quick", point("a"), point("b"))  # no event_id hides a repeat
        assert list(peer.ask("quick", about="state")["domains"]) == ["a", "b"]
        assert daemon.stop() == 0  # long before the backlog is through
        assert peer.latest_seq("slow") < 300
        daemon.patch = None
        daemon.start()
        peer.send("quick", point("c"))
        assert [list(result["changes"]) for result in peer.results("quick", 3)] == [["a"], ["b"], ["c"]]
        assert [result["event_id"] for result in peer.results("slow", 300)] == list(range(300))


def test_a_slow_network_and_a_full_inbox_stop_neither_pings_nor_http(tmp_path):
    patch = (
        f"{BUGS}\nfrom arcwatch.monitor.daemon.main import inbox\nfrom arcwatch.monitor.mqtt import link\n"
    )
    patch += "link.KEEPALIVE_SECONDS, inbox._MOST_MESSAGES = 2, 5"
    with (
        Mosquitto(tmp_path, "log_type all") as broker,
        Daemon(tmp_path, broker=broker.url, patch=patch) as daemon,
        Peer(broker.url) as peer,
    ):
        peer.send("n", point("slow", meta="hang"), *workload(50))
        wait_for(lambda: "hanging" in daemon.output())
        pings = broker.output().count("PINGREQ from arcwatch")
        wait_for(lambda: broker.output().count("PINGREQ from arcwatch") >= pings + 4, "pings")
        assert daemon.request("/healthz") == (200, "ok\n")
        assert (
            daemon.metric("arcwatch_broker_connections_total")
            == daemon.metric("arcwatch_broker_connected")
            == 1
        )
