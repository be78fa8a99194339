"""A network's processor to and from the store: the snapshot format, and recovery from the journal."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack
import msgspec

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.database import Snapshots
from arcwatch.monitor.store.records import Entry, StoreDamaged
from arcwatch.protocol.fold import State
from arcwatch.protocol.plan.state import published
from arcwatch.protocol.processor import Processor

SNAPSHOT_VERSION = 1
RESYNC = b'{"op":"resync"}'
_PUBLISHED_FIELDS = (
    "seq",
    "verdict",
    "proven",
    "domains",
    "presence",
    "labels",
    "alerts",
    "acknowledged",
    "warnings",
    "forecast",
)
_NESTED = ("processor", "plan")
_LONG_LISTS = ("event_ids", "declarations", "constraints", "retired")


class Snapshot(NamedTuple):
    processor: Processor
    published: State  # what the results had said by then, which another release may not rebuild


def current_state(processor: Processor) -> State:
    return State.from_answer(published(processor.plan) | {"seq": processor.seq})


def save_snapshot(snapshots: Snapshots, processor: Processor) -> None:
    """Writes a snapshot of committed events, and keeps the last intact one to fall back on."""
    network, state = processor.network, current_state(processor)
    content = {
        "version": SNAPSHOT_VERSION,
        "processor": processor.dump(),
        "published": {name: getattr(state, name) for name in _PUBLISHED_FIELDS},
    }
    snapshots.write(network, processor.seq, zlib.compress(msgpack.packb(content), 1))
    older = [seq for seq in snapshots.seqs(network) if seq < processor.seq]
    spare = next((seq for seq in reversed(older) if is_intact(snapshots.read(network, seq))), None)
    for seq in older:
        if seq != spare:
            snapshots.delete(network, seq)


def is_intact(data: bytes | None) -> bool:
    try:
        return bool(zlib.decompress(data or b""))
    except zlib.error:
        return False


def load_snapshot(store: JournalStore, network: str, seq: int) -> Snapshot:
    """Raises ValueError with the cause if the snapshot is of no use."""
    data = store.snapshots.read(network, seq)
    try:
        content = _unpack(zlib.decompress(data or b""))
        if content["version"] != SNAPSHOT_VERSION:
            raise ValueError(f"its version is {content['version']}")
        snapshot = Snapshot(Processor.load(content["processor"]), State(**content["published"]))
        if (snapshot.processor.network, snapshot.processor.seq) != (network, seq):
            raise ValueError("it belongs elsewhere")
    except MemoryError:
        raise
    except Exception as error:  # whatever is wrong with it, the log is the truth
        raise ValueError(f"snapshot {seq} of the network {network!r} is unreadable: {error}") from None
    return snapshot


def _unpack(data: bytes | msgspec.Raw) -> dict[str, Any]:
    """The long lists can be iterated once, and are unpacked meanwhile.

    Unpacked beforehand, they would double the network's memory for good: the names that it keeps of them
    would lie scattered over all their pages.
    """
    decode, content = msgspec.msgpack.decode, dict[str, Any]()
    for name, packed in decode(data, type=dict[str, msgspec.Raw]).items():
        if name in _NESTED:
            content[name] = _unpack(packed)
        elif name in _LONG_LISTS:
            content[name] = map(decode, decode(packed, type=list[msgspec.Raw]))
        else:
            content[name] = decode(packed)
    return content


def starting_points(
    store: JournalStore, network: str, newest_first: bool, faults: list[str]
) -> Iterator[Snapshot]:
    """The states from which the kept entries lead to the present. Adds to `faults` what it passes over."""
    seqs = store.snapshots.seqs(network)  # before the span, which a running daemon extends
    kept = store.span(network)
    if seqs and seqs[-1] >= kept.stop:
        raise StoreDamaged(f"the journal of the network {network!r} ends before its snapshot {seqs[-1]}")
    for seq in sorted({0, *seqs}, reverse=newest_first):
        if seq + 1 < kept.start:
            continue
        try:
            yield load_snapshot(store, network, seq) if seq else Snapshot(Processor(network), State())
        except ValueError as error:
            faults.append(str(error))
    raise StoreDamaged(
        f"the journal of the network {network!r} begins at event {kept.start}, and no snapshot leads up to it"
    )


def starting_point(store: JournalStore, network: str) -> Processor:
    """The earliest state that the journal goes on from: empty, unless retention has dropped events."""
    return next(starting_points(store, network, False, [])).processor


class Recovery:
    """Rebuilds a processor, and beside it the state that the journalled results have published."""

    def __init__(self, store: JournalStore, network: str) -> None:
        self.faults: list[str] = []
        self._store = store
        self._network = network
        self._spoilers: set[int] = set()
        self._start()

    def _start(self) -> None:
        self.processor, self.published = next(starting_points(self._store, self._network, True, self.faults))
        self.snapshot_seq = self.processor.seq

    def catch_up(self, last: int) -> None:
        while self.processor.seq < last:
            try:
                is_sound = all(
                    map(self._replay, self._store.entries(self._network, self.processor.seq + 1, last))
                )
            except StoreDamaged:
                if self.processor.seq + 1 >= self._store.span(self._network).start:
                    raise
                is_sound = False  # retention has overtaken a standby
            if not is_sound:
                self._start()

    def _replay(self, entry: Entry) -> bool:
        result = entry.result
        try:
            if entry.seq in self._spoilers:
                fail(self.processor, entry.payload, "")
            elif replay_entry(self.processor, entry, result)["outcome"] != result["outcome"]:
                self.faults.append(f"event {entry.seq} is no longer accepted and is left out")
        except MemoryError:  # no fault of the event's, which must not be left out for it
            raise
        except Exception as error:
            self._spoilers.add(entry.seq)
            self.faults.append(f"event {entry.seq} now triggers a bug and is left out: {error!r}")
            return False
        self.processor.seq = entry.seq
        self.published.fold(result)
        return True


def replay_entry(processor: Processor, entry: Entry, logged: dict[str, Any]) -> dict[str, Any]:
    """Takes the event under the rules of its edition. A rejection stands, whatever this release would say."""
    if logged["outcome"] == "rejected":
        result = fail(processor, entry.payload, "")
    else:
        result = processor.step(entry.payload, entry.arrived_ms, entry.edition)
    processor.seq = entry.seq
    return result


def fail(processor: Processor, payload: bytes, cause: str) -> dict[str, Any]:
    """`Processor.fail`, also where the bug lies in reading the payload."""
    seq = processor.seq
    try:
        return processor.fail(payload, cause)
    except Exception:
        processor.seq = seq
        return processor.fail({}, cause)
