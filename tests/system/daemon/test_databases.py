"""Databases as plants run them: with a replica, in another encoding, or old."""

import sqlite3

import pytest

from arcwatch.monitor.store import StoreError, open_store
from support.daemon import Daemon
from support.load import Load
from support.servers import Postgres
from support.stores import feed, leading_applier
from support.waiting import wait_for
from support.workload import point


def test_a_synchronous_replica_that_is_absent_is_reported_and_its_failover_costs_no_event(
    tmp_path, broker, peer
):
    load = Load(peer, ["n"], 150)
    with Postgres() as primary:
        primary.new_database()
        with Postgres(replica_of=primary) as replica:
            primary.run("ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()")
            # With `any`, libpq connects to the replica, as a virtual address that has moved there would.
            hosts = f"127.0.0.1:{primary.port},127.0.0.1:{replica.port}"
            url = f"postgresql://arcwatch@{hosts}/store1?target_session_attrs=any"
            patch = "from arcwatch.monitor.daemon.main import status; status._STALLED_SECONDS = 2"
            with (
                Daemon(tmp_path, "--event-timeout", 1.5, broker=broker.url, data=url, patch=patch) as leader,
                Daemon(tmp_path, broker=broker.url, data=url, ready=False) as standby,
            ):
                standby.wait_until_not_ready("standby")
                replica.stop()
                load.send(50)
                leader.wait_until_not_ready("the oldest event has waited")
                assert (load.progress(), leader.metric("arcwatch_engine_faults_total")) == (0, 0)
                replica.start()
                load.wait_for_seq(50)
                primary.kill()
                load.send(50)
                for daemon in (leader, standby):
                    daemon.wait_until_not_ready("not yet promoted")
                replica.run("SELECT pg_promote()")
                load.check(url)
                assert leader.process.poll() is standby.process.poll() is None


def test_a_name_that_the_databases_encoding_lacks_is_rejected_and_stops_nothing(
    tmp_path, broker, peer, postgres
):
    url = postgres.new_database("ENCODING 'WIN1252' TEMPLATE template0") + "?client_encoding=LATIN1"
    with Daemon(tmp_path, broker=broker.url, data=url) as daemon:
        peer.send("Łódź", point("x"))
        peer.send("Köln", point("Łódź"))
        [refusal] = wait_for(lambda: peer.heard("Łódź"))
        assert refusal["seq"] == 0 and "use a UTF8 database" in refusal["error"]["message"]
        assert list(peer.results("Köln", 1)[0]["changes"]) == ["Łódź"]
        assert peer.ask("Łódź", about="state")["seq"] == 0
        assert daemon.metric("arcwatch_engine_faults_total") == 0


def test_no_statement_needs_a_recent_sqlite_and_one_that_is_too_old_is_named(tmp_path, monkeypatch):
    statements = []
    with open_store(tmp_path, create=True) as store:
        store._connection.set_trace_callback(statements.append)
        feed(leading_applier(store), "n", [point("x")])
        with pytest.raises(StoreError) as caught:
            store.query("SELECT 1 AS a FUTURE SYNTAX")
    assert len(statements) > 10 and not any("RETURNING" in statement for statement in statements)
    assert "damaged" not in str(caught.value)
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(StoreError, match=r"needs 3\.24"):
        open_store(tmp_path)
