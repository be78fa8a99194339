"""One suite for both stores."""

from contextlib import contextmanager

import pytest

from arcwatch.monitor.store import StoreError, open_store, ownership
from arcwatch.monitor.store.records import (
    Commit,
    Entry,
    StoreDamaged,
    StoreUnavailable,
    Superseded,
    pack_result,
)

ODD_NAME = "Zelle '1'; DROP TABLE ?%s ..\\ü😀"


def entry(seq, network="n", payload=b"\0\xff{}"):
    return Entry(network, seq, 1000 + seq, payload, None, pack_result({"seq": seq, "meta": -(10**30)}))


def lead(store, share="main"):
    return store.begin_term(share, store.begin_epoch(share))[0]


@pytest.fixture
def store(location):
    with open_store(location, create=True) as opened:
        yield opened


def test_what_was_committed_is_read_back_exactly_by_another_connection(store, location):
    entries = [entry(seq, ODD_NAME) for seq in range(1, 2502)]
    store.commit(lead(store), Commit(entries, {ODD_NAME: 7}, b"fingerprints"))
    store.snapshots.write(ODD_NAME, 5, b"\0data")
    with open_store(location, read_only=True) as reader:
        assert list(reader.entries(ODD_NAME, 1)) == entries
        assert next(reader.entries(ODD_NAME, 9)).result == {"seq": 9, "meta": -(10**30)}
        assert reader.networks() == [(ODD_NAME, "main", 2501, 7, sum(e.size for e in entries), None, None)]
        assert (reader.snapshots.seqs(ODD_NAME), reader.snapshots.read(ODD_NAME, 5)) == ([5], b"\0data")
        assert reader.snapshots.seqs(ODD_NAME.lower()) == []
    assert store.begin_term("main", 1)[1] == b"fingerprints"


def test_a_page_of_large_entries_is_short(store):
    store.commit(lead(store), Commit([entry(seq, payload=bytes(5 << 20)) for seq in (1, 2, 3)]))
    assert [e.seq for e in store.page("n", 1, 3)] == [1, 2]
    assert [e.seq for e in store.entries("n", 1)] == [1, 2, 3]


def test_a_writer_that_was_replaced_can_write_nothing(store, location):
    old = lead(store)
    store.commit(old, Commit([entry(1)]))
    with open_store(location) as successor:
        successor.commit(lead(successor), Commit([entry(2)]))
        with pytest.raises(Superseded):
            for _ in range(2):  # PostgreSQL has also ended its connection
                try:
                    store.commit(old, Commit([entry(2, payload=b"stale")], {"n": 2}))
                except StoreUnavailable:
                    continue
        assert list(successor.entries("n", 1)) == [entry(1), entry(2)]
        assert successor.network("n").published == 0


@pytest.mark.parametrize("went_through", [False, True])
def test_a_commit_of_unknown_fate_is_written_once_when_retried(store, went_through):
    term, real = lead(store), store.transaction

    @contextmanager
    def cut_off():
        with real():
            yield
            if not went_through:
                raise StoreUnavailable("cut off")
        raise StoreUnavailable("cut off")

    store.transaction = cut_off
    with pytest.raises(StoreUnavailable):
        store.commit(term, Commit([entry(1)]))
    store.transaction = real
    assert len(store.span("n")) == went_through
    store.commit(term, Commit([entry(1)]))
    store.commit(term, Commit([entry(2)]))
    assert list(store.entries("n", 1)) == [entry(1), entry(2)]
    assert store.network("n").size == 2 * entry(1).size


def test_a_database_that_forgot_a_commit_is_noticed(store):
    term = lead(store)
    store.commit(term, Commit([entry(1)]))
    store.execute("UPDATE arcwatch_shares SET commits = 0", ())
    with pytest.raises(Superseded, match="lost commits"):
        store.commit(term, Commit([entry(2)]))


def test_a_commit_with_another_shares_network_writes_nothing(store):
    ownership.propose(store, "theirs", "b")
    with pytest.raises(Superseded):
        store.commit(lead(store), Commit([entry(1), entry(1, "theirs")]))
    assert [(row.name, row.seq) for row in store.networks()] == [("theirs", 0)]


def test_a_move_is_either_released_or_called_off(store):
    owner, heir = lead(store), lead(store, "b")
    store.commit(owner, Commit([entry(1)]))
    ownership.propose(store, "n", "b")
    token = store.network("n").token
    ownership.claim(store, heir, "n", token)
    ownership.call_off(store, "n", token)
    ownership.release(store, owner, "n", token)
    assert store.network("n").share == "main"
    ownership.propose(store, "n", "b")
    token = store.network("n").token
    ownership.release(store, owner, "n", token)
    ownership.call_off(store, "n", token)
    ownership.claim(store, heir, "n", token)
    assert store.network("n")[:3] == ("n", "b", 1)


def test_a_shares_lock_has_one_holder(store, location):
    with open_store(location) as other:
        assert store.try_lock("main", 60) and store.try_lock("main", 60)
        assert not other.try_lock("main", 60)
        assert other.try_lock("b", 60)


@pytest.mark.parametrize(
    ("harm", "finding"),
    [
        ("DELETE FROM arcwatch_journal WHERE seq = 2", "event 2 .* is missing"),
        ("DELETE FROM arcwatch_journal WHERE seq = 3", "event 3 .* is missing"),
        ("UPDATE arcwatch_journal SET payload = result WHERE seq = 2", "event 2 .* checksum"),
        ("UPDATE arcwatch_journal SET arrived_ms = 5 WHERE seq = 1", "event 1 .* checksum"),
    ],
)
def test_a_lost_or_changed_entry_is_named(store, harm, finding):
    store.commit(lead(store), Commit([entry(1), entry(2), entry(3)]))
    store.execute(harm, ())
    with pytest.raises(StoreDamaged, match=finding):
        list(store.entries("n", 1))


def test_a_store_from_a_newer_release_is_refused(store, location):
    store.set_meta("format", "999")
    with pytest.raises(StoreError, match="newer release"):
        open_store(location, create=True)


def test_reading_creates_no_store(location):
    for _ in range(2):
        with pytest.raises(StoreError, match="holds no arcwatch store"):
            open_store(location, read_only=True)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:s3cret@127.0.0.1:{port}/absent",
        "postgresql://127.0.0.1:{port}/absent?user=me&password=s3cret",
        "postgresql://me:x@s3cret@127.0.0.1:{port}/absent",
        "postgresql://me:s3cret%zz@127.0.0.1:{port}/absent",
        "mysql://me:s3cret@127.0.0.1:{port}/absent",
    ],
)
def test_no_error_shows_the_password(postgres, url):
    with pytest.raises(StoreError) as refusal:
        open_store(url.format(port=postgres.port))
    assert "s3cret" not in str(refusal.value)
