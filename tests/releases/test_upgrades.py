"""What the release 0.1.0 wrote and offered. Its own daemon made the files beside this one.

It took eight events, wrote a snapshot, and was killed after 27 more. Later rules accept many that it rejected
(`hint`, `calendar`, `work`, fractional times) and refuse some that it took (times that are decades off).
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.history import Recovery, current_state
from arcwatch.monitor.store.schema import MIGRATIONS
from arcwatch.protocol.editions import EDITION
from arcwatch.protocol.fold import State
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.processor import Processor
from support.command import arcwatch, output_of
from support.daemon import Daemon
from support.stores import feed, leading_applier
from support.surface import public_facts

RELEASE = Path(__file__).parent / "0.1.0"
LOGGED = [json.loads(line) for line in (RELEASE / "results.jsonl").read_text("utf-8").splitlines()]
TABLES = ("arcwatch_meta", "arcwatch_shares", "arcwatch_networks", "arcwatch_journal")


def meaning(results):
    """All that is promised to stay: not the wording, `cost` or fields that were added since."""
    return [
        {
            **{field: result.get(field) for field in ("seq", "outcome", "verdict", "changes", "missed")},
            "error": [result.get("error", {}).get(field) for field in ("code", "field")],
            "alerts": [(a["id"], a["state"], a.get("shortfall")) for a in result.get("alerts", ())],
        }
        for result in results
    ]


@pytest.fixture
def old_directory(tmp_path):
    folder = shutil.copytree(RELEASE / "store", tmp_path / "old")
    with closing(sqlite3.connect(folder / "journal.sqlite")) as database:
        database.executescript((folder / "journal.sql").read_text())
    return str(folder)


@pytest.fixture(params=["sqlite", "postgres"])
def old_store(request, old_directory):
    if request.param == "sqlite":
        return old_directory
    from arcwatch.monitor.store.postgres import PostgresStore

    url = request.getfixturevalue("postgres").new_database()
    with open_store(old_directory, read_only=True) as source, PostgresStore(url, read_only=False) as target:
        for statement in MIGRATIONS[0]:
            target.execute(statement.format_map(target.column_types), ())
        for table in TABLES:
            rows = source.query(f"SELECT * FROM {table}")
            target.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(rows[0]))})", *rows)
        target.snapshots.write("line1", 8, source.snapshots.read("line1", 8))
    return url


def test_an_old_store_verifies_and_replays_to_its_results_without_being_changed(old_store):
    assert "is sound" in output_of("verify", old_store)
    replayed = arcwatch("replay", old_store).replies
    assert meaning(replayed) == meaning(LOGGED)
    assert [result.get("error") for result in replayed] == [result.get("error") for result in LOGGED]
    with open_store(old_store, read_only=True) as store:
        assert store.meta("format") == "1"


def test_the_export_that_the_old_release_wrote_replays_to_its_results():
    assert meaning(arcwatch("replay", RELEASE / "export.jsonl").replies) == meaning(LOGGED)


@pytest.mark.parametrize("has_snapshot", [True, False])
def test_an_old_store_is_recovered_to_the_state_that_it_published(old_directory, has_snapshot):
    published = State()
    for result in LOGGED:
        published.fold(result)
    with open_store(old_directory) as store:
        if not has_snapshot:
            store.snapshots.delete("line1", 8)
        recovery = Recovery(store, "line1")
        recovery.catch_up(len(LOGGED))
    state = current_state(recovery.processor)
    assert (recovery.snapshot_seq, recovery.faults) == (8 if has_snapshot else 0, [])
    assert (state.domains, set(state.alerts)) == (published.domains, {"deadline:paint"})


def test_a_journal_goes_on_after_the_upgrade_and_each_event_keeps_its_edition(old_store):
    events = [
        {"op": "observe", "var": "weld.start", "value": "2026-03-16T06:02:30"},
        {"op": "hint", "values": {"paint.start": "2026-03-16T06:40"}, "event_id": "again"},
        {"op": "observe", "var": "gate", "value": "2171-01-01T00:00"},
        {"op": "observe", "var": "weld.start", "value": "2026-03-16T06:01"},
    ]
    with open_store(old_store) as store:
        feed(leading_applier(store), "line1", events)
        entries = list(store.entries("line1", 1))
    assert [entry.edition for entry in entries] == [1] * len(LOGGED) + [EDITION] * (
        len(entries) - len(LOGGED)
    )
    assert entries[-1].result["verdict"] == "consistent"
    assert "is sound" in output_of("verify", old_store)
    replayed = arcwatch("replay", old_store).replies
    assert meaning(replayed) == meaning([entry.result for entry in entries])
    assert arcwatch("replay", "-", events=output_of("export", old_store).splitlines()).replies == replayed


def test_the_plan_sees_each_events_edition_and_no_event_that_was_rejected(old_directory, monkeypatch):
    seen, apply = [], Plan.apply
    monkeypatch.setattr(Plan, "apply", lambda plan, *given: (seen.append(plan.edition), apply(plan, *given)))
    Processor("probe").step({"op": "reset"})
    if not seen:
        pytest.skip("compiled code cannot be patched")
    with open_store(old_directory) as store:
        recovery = Recovery(store, "line1")
        recovery.catch_up(len(LOGGED))
    assert seen[1:] == [1] * sum(result["outcome"] == "applied" for result in LOGGED[8:])
    assert recovery.processor.plan.edition == EDITION


def test_a_line_that_an_export_marks_as_rejected_is_not_tried():
    error = {"code": "invalid_value", "message": "it was so"}
    line = {"op": "reset", "network": "n", "_arrived_ms": 1, "_edition": 2, "event_id": "e"}
    rejected, corrected = arcwatch("replay", "-", events=[line | {"_rejected": error}, line]).replies
    assert (rejected["error"], corrected["outcome"]) == (error, "applied")


def test_an_export_of_a_newer_release_is_replayed_with_a_notice():
    line = {"op": "reset", "network": "n", "_arrived_ms": 1, "_edition": EDITION + 1}
    assert "newer release" in arcwatch("replay", "-", events=[line]).stderr


def test_send_leaves_out_what_an_earlier_edition_rejected(old_directory, tmp_path):
    with Daemon(tmp_path) as daemon:
        lines = output_of("export", old_directory).splitlines()
        done = arcwatch("send", "-", "--wait", "--broker", daemon.broker, events=lines)
        state = daemon.get("/networks/line1/state")
        rejected = [result["seq"] for result in LOGGED if result["outcome"] == "rejected"]
        undecodable = 25  # no edition could take it, so it is sent
        assert [seq for seq in rejected if f"line {seq}: not sent" not in done.stderr] == [undecodable]
        assert "cool" in state["constraints"] and "mill" not in state["declarations"]
        unmarked = (RELEASE / "export.jsonl").read_text("utf-8").splitlines()[6]
        assert "not sent" in arcwatch("send", "-", "--broker", daemon.broker, events=[unmarked]).stderr


def test_everything_public_in_a_release_is_still_there():
    present = set(public_facts())
    for listing in Path(__file__).parent.glob("*/public.txt"):
        assert [fact for fact in listing.read_text().splitlines() if fact not in present] == []
