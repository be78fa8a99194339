"""What each kind of database must provide, and the check and upgrade of its format."""

import secrets
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Self

from arcwatch.monitor.store.records import StoreDamaged, StoreError
from arcwatch.monitor.store.schema import FORMAT, MIGRATIONS

Row = Sequence[Any]


class Snapshots(ABC):
    """Opaque snapshots by network and `seq`."""

    @abstractmethod
    def seqs(self, network: str) -> list[int]:
        """Oldest first."""

    @abstractmethod
    def read(self, network: str, seq: int) -> bytes | None: ...

    @abstractmethod
    def write(self, network: str, seq: int, data: bytes) -> None: ...

    @abstractmethod
    def delete(self, network: str, seq: int) -> None: ...


class Database(ABC):
    """Every method raises StoreError and nothing of the database's own. SQL marks parameters with `?`."""

    name: str  # fit for a message
    read_only: bool
    allows_standby: bool
    snapshots: Snapshots
    column_types: dict[str, str]

    @abstractmethod
    def query(self, sql: str, *parameters: object) -> list[Row]: ...

    @abstractmethod
    def execute(self, sql: str, *rows: Row) -> int:
        """Runs the statement once for each row of parameters, and counts the rows that changed."""

    @abstractmethod
    def transaction(self) -> AbstractContextManager[None]:
        """Durable when it ends. In a read-only store, a consistent view."""

    @abstractmethod
    def try_lock(self, share: str, seconds: float) -> bool:
        """Takes or keeps the share's lock. It ends with this store, or may after `seconds` without a call."""

    @abstractmethod
    def snapshots_after_fork(self) -> AbstractContextManager[Snapshots]:
        """The snapshots for a forked process, which must not touch its parent's connection."""

    @abstractmethod
    def check(self, thorough: bool) -> None:
        """Raises StoreDamaged if the database finds itself damaged. Quick unless `thorough`."""

    @abstractmethod
    def place(self) -> str:
        """Differs between a store and its copy, which share their id. A database's replica is no copy."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _has_tables(self) -> bool: ...

    @abstractmethod
    def _lock_schema(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def prepare(self, create: bool) -> None:
        """Checks the format, and creates or upgrades the tables."""
        version = self._format()
        if version == 0 and not create:
            raise StoreError(f"{self.name} holds no arcwatch store")
        if version < FORMAT and not self.read_only:  # every format has the same tables, so all can be read
            self._migrate()
        if self.meta("unfinished"):
            raise StoreError(f"{self.name} is a copy that was never finished: delete it and copy again")

    def _format(self) -> int:
        if not self._has_tables():
            return 0
        version = self.meta("format")
        if version is None or not version.isdecimal():
            raise StoreDamaged("it does not say which format it has")
        if int(version) > FORMAT:
            raise StoreError(
                f"{self.name} was written by a newer release of arcwatch (format {version}; this one reads "
                f"up to {FORMAT}): upgrade arcwatch"
            )
        return int(version)

    def _migrate(self) -> None:
        with self.transaction():
            self._lock_schema()
            for migration in MIGRATIONS[self._format() :]:
                for statement in migration:
                    self.execute(statement.format_map(self.column_types), ())
            self.set_meta("format", str(FORMAT))
            self.set_meta("id", self.meta("id") or secrets.token_hex(16))

    def meta(self, name: str) -> str | None:
        rows = self.query("SELECT value FROM arcwatch_meta WHERE name = ?", name)
        return str(rows[0][0]) if rows else None

    def set_meta(self, name: str, value: str) -> None:
        self.execute(
            "INSERT INTO arcwatch_meta VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value",
            (name, value),
        )
