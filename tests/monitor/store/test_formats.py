"""Stores that earlier releases wrote. When the format changes, add a fixture and keep the old ones."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from arcwatch.monitor.store import open_store
from arcwatch.monitor.store.audit import audit
from arcwatch.monitor.store.copying import copy_store
from arcwatch.monitor.store.history import current_state
from arcwatch.monitor.store.schema import FORMAT
from support.stores import feed, leading_applier

FIXTURES = Path(__file__).parent / "formats"


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_store_of_each_format_opens_with_its_state_and_its_memory_of_ids(version, tmp_path, location):
    folder = shutil.copytree(FIXTURES / str(version), tmp_path / "old")
    with closing(sqlite3.connect(folder / "journal.sqlite")) as database:
        database.executescript((folder / "journal.sql").read_text())
    with open_store(folder) as old, open_store(location, create=True) as store:
        copy_store(old, store, int)
        applier = leading_applier(store)
        assert applier.owned.networks["line1"].snapshot_seq == 4
        state = current_state(applier.committed_processor("line1"))
        assert state.domains["paint.end"] == [[67, None]]
        assert state.alerts["deadline:paint"]["shortfall"] == 2
        first = json.loads(next(store.entries("line1", 1)).payload)
        assert feed(applier, "line1", [first])[0]["outcome"] == "duplicate"
        assert audit(store, "line1", int) == []
