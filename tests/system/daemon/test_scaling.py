"""PostgreSQL, a standby, shares and a clustered broker."""

import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise

from arcwatch.monitor.store import open_store
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.load import Load, sized
from support.peer import Peer
from support.servers import Postgres, nats_cluster
from support.waiting import wait_for
from support.workload import point


def test_a_standby_takes_over_from_each_killed_leader_and_no_seq_has_two_results(
    tmp_path, broker, peer, postgres
):
    takeovers, lot = sized((3, 500), (20, 2000))
    url, load, rng, seconds = (
        postgres.new_database(),
        Load(peer, ["a", "b"], takeovers * lot),
        random.Random(9),
        [],
    )
    with (
        Daemon(tmp_path, broker=broker.url, data=url) as leader,
        Daemon(tmp_path, broker=broker.url, data=url, ready=False) as standby,
    ):
        for _ in range(takeovers):
            standby.wait_until_not_ready("standby")
            assert (
                standby.metric("arcwatch_role", role="standby")
                == leader.metric("arcwatch_role", role="leader")
                == 1
            )
            before = load.sent
            load.send(lot)
            load.wait_for_seq(before + 1 + rng.randrange(lot // 2))
            started = time.monotonic()
            leader.kill()
            standby.wait_until_ready()
            seconds.append(time.monotonic() - started)
            leader, standby = standby, leader.start(ready=False)
        load.check(url)
    print(f"{takeovers} takeovers, the longest in {max(seconds):.2f} s")


def test_a_frozen_leader_is_replaced_and_changes_nothing_when_it_wakes(tmp_path, broker, peer, postgres):
    url, load = postgres.new_database(), Load(peer, ["n"], 2000)
    with (
        Daemon(tmp_path, "--lease-seconds", sized(2, 5), broker=broker.url, data=url) as frozen,
        Daemon(tmp_path, "--lease-seconds", 60, broker=broker.url, data=url, ready=False) as successor,
    ):
        successor.wait_until_not_ready("standby")
        load.send(1500)
        load.wait_for_seq(200)
        started = time.monotonic()
        frozen.process.send_signal(signal.SIGSTOP)
        os.kill(frozen.engine_pid(), signal.SIGSTOP)
        try:
            successor.wait_until_ready()
            print(f"replaced after {time.monotonic() - started:.2f} s")
            load.wait_for_seq(1500)
        finally:
            os.kill(frozen.engine_pid(), signal.SIGCONT)
            frozen.process.send_signal(signal.SIGCONT)
        frozen.wait_until_not_ready("standby")
        load.check(url)
        assert successor.metric("arcwatch_broker_connections_total") == 1
        assert peer.heard("_daemons", "main")[-1].items() >= {"online": True, "http": successor.http}.items()
        assert successor.stop() == 0
        frozen.wait_until_ready()
        assert frozen.get("/networks/n/state")["seq"] == 2000


def test_a_database_that_restarts_crashes_or_is_absent_at_start_costs_no_event(tmp_path, broker, peer):
    load = Load(peer, ["n"], 3000)
    with Postgres() as database:
        url = database.new_database()
        database.stop()
        with Daemon(tmp_path, broker=broker.url, data=url, ready=False) as daemon:
            for harm in (database.stop, database.kill):
                daemon.wait_until_not_ready("the store is unavailable")
                database.start()
                daemon.wait_until_ready()
                load.send(1400)
                load.wait_for_seq(load.sent - 1300)
                harm()
                load.send(100)
            daemon.wait_until_not_ready("the store is unavailable")
            assert load.progress() <= 2900
            database.start()
            load.check(url)


def test_two_daemons_give_the_results_of_one_while_networks_move(tmp_path, broker, peer, postgres):
    url, networks = postgres.new_database(), [f"line{index}" for index in range(100)]
    output_of("assign", url, *networks[:50], "--to", "a")
    output_of("assign", url, *networks[50:], "--to", "b")
    load, sent = Load(peer, networks, sized(30, 1000)), 0
    with (
        Daemon(tmp_path, "--share", "a", broker=broker.url, data=url) as a,
        Daemon(tmp_path, "--share", "b", broker=broker.url, data=url) as b,
        ThreadPoolExecutor() as pool,
    ):
        output_of("assign", url, "anonymous", "--to", "a")
        wait_for(lambda: peer.heard("anonymous", "status"), "the daemon to listen")
        load.send(5)
        load.wait_for_seq(5)
        assert a.metric("arcwatch_skipped_messages_total") == b.metric("arcwatch_skipped_messages_total") == 0
        for share in ("b", "a", "b"):
            move = pool.submit(arcwatch, "assign", url, "anonymous", *networks[45:55], "--to", share)
            while not move.done():
                peer.send("anonymous", point(f"p{sent}", meta=sent))  # no event_id hides a repeat
                sent += 1
                if sent % sized(25, 2) == 0:
                    load.send(1)
                time.sleep(0.005)
            move.result()
        load.check(url)
        assert [result["meta"] for result in peer.results("anonymous", sent)] == list(range(sent))
        assert b.get("/networks/anonymous/state")["seq"] == sent
        assert (len(a.get("/networks")), len(b.get("/networks"))) == (45, 56)
        assert "line45\tb\t" in output_of("assign", url)


def test_a_move_that_the_owner_misses_is_called_off_and_loses_nothing(tmp_path, broker, peer):
    load, data = Load(peer, ["n"], 60), tmp_path / "data"
    impatient = "from arcwatch.monitor.daemon.engine_process import owned_networks\n"
    impatient += "owned_networks._HANDOVER_PATIENCE_MS = 200"
    with (
        Daemon(tmp_path, broker=broker.url, data=data) as main,
        Daemon(tmp_path, "--share", "b", broker=broker.url, data=data, patch=impatient) as heir,
    ):
        load.send(20)
        load.wait_for_seq(20)
        main.kill()
        load.send(10)
        failed = arcwatch("assign", data, "n", "--to", "b")
        assert failed.returncode == 1 and "not moved: 'n'" in failed.stderr
        load.send(10)
        main.start()
        load.wait_for_seq(40)
        wait_for(lambda: arcwatch("assign", data, "n", "--to", "b").returncode == 0)
        load.check(data)
        assert (main.get("/networks"), heir.get("/networks")[0]["seq"]) == ([], 60)
        heir.kill()
        output_of("assign", data, "n", "--to", "main", "--force")
        wait_for(lambda: [row["seq"] for row in main.get("/networks")] == [60])


def test_a_sender_that_resends_loses_nothing_when_a_cluster_loses_a_node(tmp_path):
    with ExitStack() as stack:
        nodes = [stack.enter_context(node) for node in nats_cluster(tmp_path)]
        daemon = stack.enter_context(Daemon(tmp_path, broker=nodes[0].url))
        peer = stack.enter_context(Peer(nodes[1].url))
        assert daemon.logs("connected")[0]["mqtt"] == "3.1.1"
        rounds = sized(1, 6)
        waiting = {index: point(f"p{index}", event_id=index) for index in range(rounds * 300)}

        def is_answered():
            for result in peer.heard("n"):
                waiting.pop(result["event_id"], None)
            return not any(index < sent for index in waiting)

        for number in range(rounds):
            victim, sent = nodes[(2 + number) % 3], (number + 1) * 300
            for index in range(sent - 300, sent):
                if index == sent - 150:
                    wait_for(lambda index=index: peer.latest_seq("n") > index - 150)
                    victim.kill()
                peer.publish("n", "events", waiting[index])
            if victim is not nodes[2]:  # its clients know no other address
                victim.start()
            resend_at, deadline = time.monotonic() + 3, time.monotonic() + 120
            while not is_answered():
                assert time.monotonic() < deadline, f"{len(waiting)} events have no result"
                if time.monotonic() > resend_at:
                    for index in [index for index in waiting if index < sent]:
                        peer.publish("n", "events", waiting[index])
                    resend_at = time.monotonic() + 3
                time.sleep(0.05)
            if victim is nodes[2]:
                victim.start()
        with open_store(daemon.data, read_only=True) as store:
            logged = [entry.result["event_id"] for entry in store.entries("n", 1)]
        assert sorted(logged) == list(range(rounds * 300))
        print(f"{sum(a > b for a, b in pairwise(logged))} events were logged out of order")
