"""Checks a network's stored results and snapshots against a replay of its log."""

from collections.abc import Callable
from typing import Any

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.history import RESYNC, current_state, load_snapshot, replay_entry, starting_points
from arcwatch.monitor.store.records import StoreDamaged
from arcwatch.protocol.fold import State

# Not `cost` or the text of alerts: a restart may change those.
_DETERMINED = ("outcome", "verdict", "changes", "presence", "labels")


def audit(store: JournalStore, network: str, progress: Callable[[int], None]) -> list[str]:
    """What is wrong with the network, in sentences."""
    problems: list[str] = []
    try:
        _audit(store, network, problems, progress)
    except StoreDamaged as damage:
        problems.append(damage.args[0])
    return list(dict.fromkeys(problems))


def _audit(store: JournalStore, network: str, problems: list[str], progress: Callable[[int], None]) -> None:
    processor, published = next(starting_points(store, network, False, problems))
    snapshots = set(store.snapshots.seqs(network))
    first_difference = ""
    was_proven = published.proven
    for entry in store.entries(network, processor.seq + 1):
        stored = entry.result
        try:
            replayed = replay_entry(processor, entry, stored)
        except Exception as error:
            problems.append(f"event {entry.seq} of the network {network!r} triggers a bug: {error!r}")
            return
        published.fold(stored)
        if entry.payload == RESYNC and _same(published, current_state(processor)):
            first_difference = ""  # an upgrade changed the results, and the daemon said so
        elif not first_difference and (field := _differing_field(stored, replayed, was_proven)):
            first_difference = f"event {entry.seq} of the network {network!r} replays with other `{field}`"
        is_proven = "proven" not in stored and "proven" not in replayed
        if is_proven and not (was_proven or first_difference or _same(published, current_state(processor))):
            first_difference = f"event {entry.seq} of the network {network!r} replays to another state"
        was_proven = is_proven
        if entry.seq in snapshots:
            problems += _audit_snapshot(store, network, published)
        progress(1)
    if first_difference:
        problems.append(first_difference)
    elif not _same(published, current_state(processor)):
        problems.append(
            f"the results of the network {network!r} do not add up to the state that replay gives"
        )


def _audit_snapshot(store: JournalStore, network: str, published: State) -> list[str]:
    try:
        snapshot = load_snapshot(store, network, published.seq)
    except ValueError as error:
        return [str(error)] if published.seq in store.snapshots.seqs(network) else []  # or just replaced
    if _same(snapshot.published, published):
        return []
    return [f"snapshot {published.seq} of the network {network!r} differs from the results up to it"]


def _differing_field(stored: dict[str, Any], replayed: dict[str, Any], was_proven: bool) -> str | None:
    # Where search runs out depends on restarts, and so does the step back to a proven state.
    if "proven" in stored or "proven" in replayed or not was_proven:
        return "outcome" if stored["outcome"] != replayed["outcome"] else None
    return next((field for field in _DETERMINED if stored.get(field) != replayed.get(field)), None)


def _same(one: State, other: State) -> bool:
    if not (one.proven and other.proven):
        return one.domains.keys() == other.domains.keys()
    return all(
        getattr(one, field) == getattr(other, field) for field in ("verdict", "domains", "presence", "labels")
    ) and set(one.alerts) == set(other.alerts)
