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
from arcwatch.monitor.store.records import Entry, pack_result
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


@pytest.mark.parametrize(
    ("length", "stored"),
    [
        (600, "027a0000026178016b5c929b5a92788b292277148c86000d4200006a8c0388"),
        (
            20_000,
            "027800004e29e04e2800445d0040a909a653d990ff259eff8fa701db0fc14fc410384434c01eeb337867160d1b9d08874f"
            "f5ecadd87ded641b6e5220d0e8b646dd95f332d21131cd2e291f2443861d000000",
        ),
    ],
    ids=["zlib", "lzma"],
)
def test_a_compressed_result_of_the_second_format_stays_readable(length, stored):
    result = {"meta": "m" * length}
    for packed in (bytes.fromhex(stored), pack_result(result)):
        entry = Entry("n", 1, 0, b"", None, packed)
        assert (entry.result, entry.result_bytes) == (result, length + 9)
