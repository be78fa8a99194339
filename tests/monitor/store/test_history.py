"""Recovery, resync, retention, copies and audits, on both stores."""

import gc
import json
import zlib
from itertools import pairwise

import msgpack
import pytest
from click.testing import CliRunner

from arcwatch.monitor.cli import main
from arcwatch.monitor.daemon.engine_process import owned_networks
from arcwatch.monitor.store import StoreError, open_store
from arcwatch.monitor.store.audit import audit
from arcwatch.monitor.store.copying import copy_store
from arcwatch.monitor.store.history import Recovery, current_state, save_snapshot
from arcwatch.monitor.store.records import StoreDamaged, pack_result
from arcwatch.monitor.store.retention import Retention, prune
from arcwatch.protocol.fold import State
from support.stores import feed, leading_applier
from support.workload import essence, point, unbroken_run, workload

EVENTS = workload(60)
FINAL = essence(unbroken_run("n", EVENTS)[1])


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def store(location):
    """Sixty events that arrived in three lots, with snapshots at 20 and 40."""
    with open_store(location, create=True) as opened:
        applier = leading_applier(opened)
        for start in (0, 20, 40):
            if start:
                save_snapshot(opened.snapshots, applier.committed_processor("n"))
            feed(applier, "n", EVENTS[start : start + 20], arrived_ms=1000 * (start + 1))
        yield opened


def recovered(store):
    recovery = Recovery(store, "n")
    recovery.catch_up(store.network("n").seq)
    return recovery


def rewrite_result(store, seq, change):
    entry = next(store.entries("n", seq))
    entry.packed_result = pack_result(entry.result | change)
    sql = "UPDATE arcwatch_journal SET result = ?, checksum = ? WHERE seq = ?"
    store.execute(sql, (entry.packed_result, entry.checksum(), seq))


@pytest.mark.parametrize("harm", [lambda data: data[:-5], lambda data: bytes(len(data)), lambda _: b""])
def test_recovery_falls_back_to_the_older_snapshot_and_then_to_the_log(store, harm):
    for newest, expected_start in ((None, 40), (40, 20), (20, 0)):
        if newest:
            store.snapshots.write("n", newest, harm(store.snapshots.read("n", newest)))
        recovery = recovered(store)
        assert recovery.snapshot_seq == expected_start
        assert essence(current_state(recovery.processor)) == essence(recovery.published) == FINAL
        assert recovery.processor.step(EVENTS[3])["outcome"] == "duplicate"


def test_a_new_snapshot_keeps_an_intact_one_beside_it(store):
    store.snapshots.write("n", 40, b"torn")
    save_snapshot(store.snapshots, recovered(store).processor)
    assert store.snapshots.seqs("n") == [20, 60]


def test_a_journal_that_ends_before_its_snapshot_is_refused(store):
    store.execute("DELETE FROM arcwatch_journal WHERE seq > 30", ())
    store.execute("UPDATE arcwatch_networks SET seq = 30", ())
    with pytest.raises(StoreDamaged, match="ends before its snapshot"):
        leading_applier(store)


def test_an_ordinary_restart_logs_no_resync(store):
    leading_applier(store)
    assert store.network("n").seq == 60


def test_a_restart_that_yields_another_state_logs_the_difference_once(store):
    ghost = {"id": "ghost", "state": "raised", "conflict": ["ghost"]}
    alerts = [*next(store.entries("n", 60)).result.get("alerts", ()), ghost]
    rewrite_result(store, 60, {"changes": {"p0": [[1, 2]], "gone": [[0, 0]]}, "alerts": alerts})
    assert "event 60" in audit(store, "n", int)[0]
    leading_applier(store)
    leading_applier(store)
    *_, resync = entries = list(store.entries("n", 1))
    assert (resync.seq, json.loads(resync.payload)) == (61, {"op": "resync"})
    assert resync.result["changes"]["gone"] is None
    state = State()
    for entry in entries:
        state.fold(entry.result)
    assert essence(state) == FINAL
    assert audit(store, "n", int) == []


@pytest.mark.parametrize("caught_up", [True, False])
def test_a_change_that_search_found_an_event_later_verifies_only_if_the_state_catches_up(store, caught_up):
    feed(leading_applier(store), "n", [point("a"), point("b")])
    first, second = (entry.result["changes"] for entry in store.entries("n", 61))
    rewrite_result(store, 61, {"proven": False, "changes": {}})
    rewrite_result(store, 62, {"changes": second | (first if caught_up else {"a": [[7, 7]]})})
    problems = audit(store, "n", int)
    assert problems == ([] if caught_up else ["event 62 of the network 'n' replays to another state"])


def test_an_event_that_was_rejected_stays_so_under_a_release_that_would_accept_it(store):
    feed(leading_applier(store), "n", [point("new")])
    rewrite_result(store, 61, {"outcome": "rejected", "changes": {}})
    assert essence(current_state(recovered(store).processor)) == FINAL


@pytest.mark.parametrize(
    ("retention", "first"),
    [(Retention(), 1), (Retention(age_ms=100_000), 1), (Retention(age_ms=1), 21), (Retention(size=0), 21)],
)
def test_retention_keeps_what_either_snapshot_needs(store, retention, first):
    assert sum(prune(store, "main", retention, now_ms=50_000)) == first - 1
    assert store.span("n") == range(first, 61)
    assert store.network("n").size == sum(entry.size for entry in store.entries("n", first))
    assert audit(store, "n", int) == []
    store.snapshots.delete("n", 40)
    assert essence(current_state(recovered(store).processor)) == FINAL


def test_retention_by_size_drops_no_more_than_it_must(store):
    size = sum(entry.size for entry in store.entries("n", 6))
    assert sum(prune(store, "main", Retention(size=size), now_ms=0)) == 5


def test_retention_keeps_unpublished_results_and_distrusts_a_torn_snapshot(store):
    store.execute("UPDATE arcwatch_networks SET published = 4", ())
    assert sum(prune(store, "main", Retention(size=0), now_ms=0)) == 4
    store.execute("UPDATE arcwatch_networks SET published = 60", ())
    store.snapshots.write("n", 40, b"torn")
    assert sum(prune(store, "main", Retention(size=0), now_ms=0)) == 0


def test_a_standby_that_retention_has_overtaken_starts_over(store):
    snapshots = {seq: store.snapshots.read("n", seq) for seq in (20, 40)}
    for seq in snapshots:
        store.snapshots.delete("n", seq)
    recovery = Recovery(store, "n")
    recovery.catch_up(5)
    for seq, data in snapshots.items():
        store.snapshots.write("n", seq, data)
    assert sum(prune(store, "main", Retention(size=0), now_ms=0)) == 20
    recovery.catch_up(60)
    assert essence(current_state(recovery.processor)) == FINAL


def test_a_shortened_log_replays_from_its_snapshot_and_is_never_taken_for_a_whole_one(store, location):
    assert sum(prune(store, "main", Retention(size=0), now_ms=0)) == 20
    assert [json.loads(line)["seq"] for line in command("replay", location).stdout.splitlines()] == [
        *range(21, 61)
    ]
    assert "dropped the first 20 events" in command("export", location).stderr
    for seq in (20, 40):
        store.snapshots.delete("n", seq)
    with pytest.raises(StoreDamaged, match="no snapshot leads up to it"):
        leading_applier(store)


def test_verify_names_a_wrong_result_and_a_wrong_snapshot(store, location):
    assert command("verify", location).exit_code == 0
    content = msgpack.unpackb(zlib.decompress(store.snapshots.read("n", 20)), strict_map_key=False)
    content["published"]["domains"].clear()
    store.snapshots.write("n", 20, zlib.compress(msgpack.packb(content)))
    store.snapshots.write("n", 40, b"torn")
    rewrite_result(store, 50, {"changes": {"p0": [[1, 2]]}})
    verified = command("verify", location)
    assert verified.exit_code == 1
    for finding in ("snapshot 20 of the network 'n' differs", "snapshot 40", "event 50"):
        assert finding in verified.stdout


def test_a_store_moved_to_postgres_and_back_has_the_same_state_export_and_memory_of_ids(
    store, location, postgres, tmp_path
):
    feed(leading_applier(store), "other", [point("x"), b"\xff junk"])
    places = [location, postgres.new_database(), tmp_path / "back"]
    for source, target in pairwise(places):
        assert "Events: 62" in command("migrate", source, target).stdout
    for place in places[1:]:
        assert command("export", place).stdout == command("export", location).stdout
        with open_store(place) as copy:
            assert (copy.networks(), copy.meta("id")) == (store.networks(), store.meta("id"))
            applier = leading_applier(copy)
            assert essence(current_state(applier.committed_processor("n"))) == FINAL
            results = feed(applier, "n", [EVENTS[0], EVENTS[59], point("new")])
            assert [(r["outcome"], r["seq"]) for r in results] == [
                ("duplicate", 1),
                ("duplicate", 60),
                ("applied", 61),
            ]


def test_migrate_refuses_a_store_in_use_and_a_target_that_is_not_empty(store, location, tmp_path):
    assert command("backup", location, tmp_path / "copy").exit_code == 0
    assert "already holds a store" in command("backup", location, tmp_path / "copy").stderr
    assert store.try_lock("main", 60)
    assert "a daemon is running" in command("migrate", location, tmp_path / "other").stderr


def test_a_copy_that_was_cut_short_cannot_be_used(store, tmp_path):
    with open_store(tmp_path / "copy", create=True) as target, pytest.raises(ZeroDivisionError):
        copy_store(store, target, lambda count: count / 0)
    with pytest.raises(StoreError, match="never finished"):
        open_store(tmp_path / "copy", create=True)


def test_a_long_replay_frees_what_it_removes_as_it_goes(tmp_path, monkeypatch):
    def garbage_after_restoring(store, events_a_collection):
        monkeypatch.setattr(owned_networks, "_EVENTS_A_COLLECTION", events_a_collection)
        gc.collect()
        applier = leading_applier(store)
        assert [applier.committed_processor(network).seq for network in "abc"] == [200] * 3
        return gc.collect()

    with open_store(str(tmp_path / "data"), create=True) as store:
        writer = leading_applier(store)
        for network in "abc":
            feed(writer, network, [point("p"), {"op": "remove", "name": "p"}] * 100)
        assert garbage_after_restoring(store, 280) <= garbage_after_restoring(store, 10**6) / 4
