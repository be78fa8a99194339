"""Where the log lives: a directory with SQLite, or a PostgreSQL database, behind one interface."""

from pathlib import Path

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.records import StoreError

__all__ = ["JournalStore", "StoreError", "open_store"]

_POSTGRES_SCHEMES = ("postgresql://", "postgres://")


def open_store(
    location: str | Path, *, read_only: bool = False, create: bool = False, needs_primary: bool = False
) -> JournalStore:
    """Raises StoreError, which never quotes a password. One thread at a time may use the store.

    A reader that must see every commit `needs_primary`: a database's replica can lag.
    """
    location = str(location)
    store: JournalStore
    if location.startswith(_POSTGRES_SCHEMES):
        try:
            from arcwatch.monitor.store.postgres import PostgresStore
        except ImportError:
            raise StoreError("PostgreSQL needs the extra: pip install 'arcwatch[postgres]'") from None
        store = PostgresStore(location, read_only, needs_primary)
    elif "://" in location:
        raise StoreError("a store is a directory or a URL that begins with postgresql://")
    else:
        from arcwatch.monitor.store.sqlite import SqliteStore

        store = SqliteStore(Path(location), read_only, create)
    try:
        store.prepare(create)
    except BaseException:
        store.close()
        raise
    return store
