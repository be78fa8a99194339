"""A store in PostgreSQL 14 or later, whose advisory locks choose the leader of each share."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.database import Row, Snapshots
from arcwatch.monitor.store.records import (
    LeaderTerm,
    StoreDamaged,
    StoreError,
    StoreUnavailable,
    UnstorableText,
)

# Unless the URL says otherwise, a database that falls silent is given up within about ten seconds.
_DEFAULTS: dict[str, Any] = {
    "connect_timeout": 5,
    "keepalives_idle": 4,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "application_name": "arcwatch",
}
_JOURNAL_TYPES = ("text", "int8", "int8", "bytea", "text", "bytea", "int8")
_PASSING_FAULTS = (
    psycopg.OperationalError,
    psycopg.InterfaceError,
    psycopg.errors.IdleInTransactionSessionTimeout,
    psycopg.errors.ReadOnlySqlTransaction,  # a primary that is being demoted
)


class PostgresStore(JournalStore):
    """It connects when first used, and again after any passing fault."""

    allows_standby = True

    def __init__(self, url: str, read_only: bool, needs_primary: bool = False) -> None:
        try:
            given = conninfo_to_dict(url)
        except psycopg.Error:
            raise StoreError("the PostgreSQL URL is not valid") from None
        host = ":".join(str(given[part]) for part in ("host", "port") if part in given)
        self.name = f"postgresql://{host.rpartition('@')[2]}/{given.get('dbname', '')}"
        self.read_only = read_only
        self.snapshots = SnapshotTable(self)
        self.column_types = {"bytes": "BYTEA", "name": 'TEXT COLLATE "C"'}
        self._url = url
        self._options: dict[str, Any] = _DEFAULTS | given | {"client_encoding": "utf8"}
        self._needs_primary = needs_primary or not read_only
        if self._needs_primary:  # of several hosts, libpq then passes over the replicas
            self._options.setdefault("target_session_attrs", "primary")
        self._open: psycopg.Connection[Any] | None = None
        self._locks: set[str] = set()
        self._writer_of: str | None = None
        if "@" in host or "@" in str(given.get("dbname", "")):  # libpq would quote the password's rest
            raise StoreError("the PostgreSQL URL is not valid: in a password, write @ as %40 and / as %2F")

    @contextmanager
    def _connection(self) -> Iterator[psycopg.Connection[Any]]:
        try:
            if self._open is None:
                self._open = psycopg.connect(autocommit=True, **self._options)
                try:
                    self._set_up(self._open)
                except BaseException:
                    self.close()
                    raise
            yield self._open
        except psycopg.Error as error:
            cause = f"{self.name}: {str(error).strip().partition(os.linesep)[0]}"
            if isinstance(error, _PASSING_FAULTS):
                self.close()
                raise StoreUnavailable(cause) from None
            if isinstance(error, psycopg.errors.UntranslatableCharacter):
                raise UnstorableText(cause) from None
            if isinstance(error, psycopg.IntegrityError | psycopg.errors.DataCorrupted):
                raise StoreDamaged(cause) from None
            raise StoreError(cause) from None

    def _set_up(self, connection: psycopg.Connection[Any]) -> None:
        if connection.info.server_version < 140000:
            raise StoreError(f"{self.name} is older than PostgreSQL 14")
        if self._needs_primary and connection.info.parameter_status("in_hot_standby") == "on":
            raise StoreUnavailable(f"{self.name} is a replica that is not yet promoted")
        connection.execute(
            "SELECT set_config('synchronous_commit', 'on', false)"
            " WHERE current_setting('synchronous_commit') = 'off'"
        )
        levels = psycopg.IsolationLevel
        connection.isolation_level = levels.REPEATABLE_READ if self.read_only else levels.READ_COMMITTED
        connection.read_only = self.read_only
        if self._writer_of is not None:
            self._become_writer(self._writer_of)

    def query(self, sql: str, *parameters: object) -> list[Row]:
        with self._connection() as connection:
            return connection.execute(sql.replace("?", "%s"), parameters, binary=True).fetchall()

    def execute(self, sql: str, *rows: Row) -> int:
        if not rows:
            return 0
        with self._connection() as connection, connection.cursor() as cursor:
            if len(rows) == 1:
                cursor.execute(sql.replace("?", "%s"), rows[0])
            else:
                cursor.executemany(sql.replace("?", "%s"), rows)
            return cursor.rowcount

    def _insert_entries(self, rows: list[Row]) -> None:
        with (
            self._connection() as connection,
            connection.cursor().copy("COPY arcwatch_journal FROM STDIN (FORMAT BINARY)") as copy,
        ):
            copy.set_types(_JOURNAL_TYPES)
            for row in rows:
                copy.write_row(row)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._connection() as connection, connection.transaction():
            yield

    def try_lock(self, share: str, seconds: float) -> bool:
        if share not in self._locks and self.query("SELECT pg_try_advisory_lock(?)", self._key(share))[0][0]:
            self._locks.add(share)
        if share in self._locks:
            # The server ends a session that has been silent for so long, which frees the lock.
            self.query("SELECT set_config('idle_session_timeout', ?, false)", str(int(seconds * 1000)))
        return share in self._locks

    def begin_term(self, share: str, epoch: int) -> tuple[LeaderTerm, bytes]:
        self._writer_of = share
        self._become_writer(share)
        return super().begin_term(share, epoch)

    def _become_writer(self, share: str) -> None:
        self.query("SELECT set_config('application_name', ?, false)", self._writer_name(share))
        # If this connection is cut in mid-commit, its locks must not hold up the one that replaces it.
        self.query("SELECT set_config('idle_in_transaction_session_timeout', '30s', false)")
        self.query("SELECT set_config('tcp_keepalives_idle', '10', false)")
        self.query("SELECT set_config('tcp_keepalives_interval', '2', false)")

    def _evict_writer(self, share: str) -> None:
        self.query(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
            " WHERE application_name = ? AND datname = current_database() AND pid <> pg_backend_pid()",
            self._writer_name(share),
        )

    def _writer_name(self, share: str) -> str:
        return f"arcwatch writer {self._key(share):x}"

    def _key(self, name: str) -> int:
        """Advisory locks belong to the whole database, which may hold a store in each schema."""
        [(schema,)] = self.query("SELECT current_schema()")
        return int.from_bytes(hashlib.sha256(f"arcwatch/{schema}/{name}".encode()).digest()[:7])

    @contextmanager
    def snapshots_after_fork(self) -> Iterator[Snapshots]:
        with PostgresStore(self._url, read_only=False) as store:
            yield store.snapshots

    def check(self, thorough: bool) -> None:
        """PostgreSQL checks its pages as it reads them."""

    def place(self) -> str:
        [(database, table, may_read_cluster)] = self.query(
            "SELECT oid, 'arcwatch_meta'::regclass::oid,"
            " has_function_privilege('pg_control_system()', 'execute')"
            " FROM pg_database WHERE datname = current_database()"
        )
        cluster = self.query("SELECT system_identifier FROM pg_control_system()") if may_read_cluster else ""
        return f"{cluster}/{database}/{table}"

    def close(self) -> None:
        self._locks.clear()
        if self._open is not None:
            self._open.close()
            self._open = None

    def _has_tables(self) -> bool:
        return bool(
            self.query(
                "SELECT 1 FROM pg_tables WHERE tablename = 'arcwatch_meta' AND schemaname = current_schema()"
            )
        )

    def _lock_schema(self) -> None:
        self.query("SELECT 1 FROM pg_advisory_xact_lock(?)", self._key("/tables"))


class SnapshotTable(Snapshots):
    def __init__(self, store: JournalStore) -> None:
        self._store = store

    def seqs(self, network: str) -> list[int]:
        rows = self._store.query("SELECT seq FROM arcwatch_snapshots WHERE network = ? ORDER BY seq", network)
        return [seq for (seq,) in rows]

    def read(self, network: str, seq: int) -> bytes | None:
        rows = self._store.query(
            "SELECT data FROM arcwatch_snapshots WHERE network = ? AND seq = ?", network, seq
        )
        return bytes(rows[0][0]) if rows else None

    def write(self, network: str, seq: int, data: bytes) -> None:
        self._store.execute(
            "INSERT INTO arcwatch_snapshots VALUES (?, ?, ?)"
            " ON CONFLICT (network, seq) DO UPDATE SET data = excluded.data",
            (network, seq, data),
        )

    def delete(self, network: str, seq: int) -> None:
        self._store.execute("DELETE FROM arcwatch_snapshots WHERE network = ? AND seq = ?", (network, seq))
