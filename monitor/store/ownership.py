"""Which share has a network, and the steps by which a network moves to another.

A move is proposed, and the heir then publishes a marker on the network's events topic. The owner applies what
comes before the marker and releases the network; the heir skips what comes before it and claims the network.
Until it is released, the move can be called off. Each step is one conditional update, and can be repeated.
"""

import secrets

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.records import NO_SHARE, LeaderTerm


def revision(store: JournalStore) -> str | None:
    """Differs after any change of ownership."""
    return store.meta("ownership")


def propose(store: JournalStore, network: str, share: str) -> None:
    """Starts a move, unless one is under way. A network that has no events yet is simply given."""
    with store.transaction():
        _touch(store)
        store.execute(
            "INSERT INTO arcwatch_networks (name, share) VALUES (?, ?) ON CONFLICT (name)"
            " DO UPDATE SET heir = excluded.share, token = ?"
            " WHERE arcwatch_networks.heir IS NULL AND arcwatch_networks.share <> excluded.share",
            (network, share, secrets.token_hex(16)),
        )


def release(store: JournalStore, term: LeaderTerm, network: str, token: str) -> None:
    _update(
        store,
        term,
        "share = ? WHERE name = ? AND token = ? AND share = ?",
        NO_SHARE,
        network,
        token,
        term.share,
    )


def claim(store: JournalStore, term: LeaderTerm, network: str, token: str) -> None:
    change = "share = heir, heir = NULL, token = NULL WHERE name = ? AND token = ? AND share = ? AND heir = ?"
    _update(store, term, change, network, token, NO_SHARE, term.share)


def call_off(store: JournalStore, network: str, token: str) -> None:
    change = "heir = NULL, token = NULL WHERE name = ? AND token = ? AND share <> ?"
    _update(store, None, change, network, token, NO_SHARE)


def force(store: JournalStore, network: str, share: str) -> None:
    """Gives the network away with no handover. Events that wait for its old owner are lost."""
    _update(store, None, "share = ?, heir = NULL, token = NULL WHERE name = ?", share, network)


def _update(store: JournalStore, term: LeaderTerm | None, change: str, *parameters: object) -> None:
    with store.transaction():
        if term is not None:
            store.fence(term.share, term.epoch)
        _touch(store)
        store.execute(f"UPDATE arcwatch_networks SET {change}", parameters)


def _touch(store: JournalStore) -> None:
    store.set_meta("ownership", secrets.token_hex(8))
