"""A store in a directory: the journal in SQLite, and snapshots as files beside it."""

import fcntl
import hashlib
import os
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from arcwatch.monitor.store.base import JournalStore
from arcwatch.monitor.store.database import Row, Snapshots
from arcwatch.monitor.store.records import StoreDamaged, StoreError, StoreUnavailable

JOURNAL = "journal.sqlite"
MARKER = "arcwatch-store"  # tells a journal that was lost from one that is yet to be made

_OLDEST_SQLITE = (3, 24)  # the first with ON CONFLICT DO UPDATE
_QUICK_CHECK_BYTES = 256 << 20
_PASSING_FAULTS = {
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_PROTOCOL,
}
_ACCESS_FAULTS = {sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM}


class SqliteStore(JournalStore):
    allows_standby = False

    def __init__(self, directory: Path, read_only: bool, create: bool) -> None:
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise StoreError(
                f"this Python has SQLite {sqlite3.sqlite_version}, and a store needs 3.24 or later"
            )
        self.name = str(directory)
        self.read_only = read_only
        self.snapshots = SnapshotFiles(directory / "snapshots")
        self.column_types = {"bytes": "BLOB", "name": "TEXT"}
        self._directory = directory
        self._locks: dict[str, int] = {}
        try:
            self._find_journal(create)
        except OSError as error:
            raise StoreError(f"cannot use {directory} as a store: {error.strerror}") from None
        self._connection = self._connect(directory / JOURNAL)

    def _find_journal(self, create: bool) -> None:
        journal = self._directory / JOURNAL
        if journal.exists() and journal.stat().st_size > 0:
            return
        if (self._directory / MARKER).exists():
            raise StoreDamaged(f"{journal} is missing or empty")
        if not create:
            raise StoreError(f"{self.name} holds no arcwatch store")
        self._directory.mkdir(parents=True, exist_ok=True)

    def _connect(self, journal: Path) -> sqlite3.Connection:
        mode = "ro" if self.read_only else "rwc"
        if self.read_only and not os.access(self._directory, os.W_OK) and not Path(f"{journal}-wal").exists():
            mode += "&immutable=1"  # such as a backup on read-only media, where no lock file can be made
        with self._translating():
            return sqlite3.connect(
                f"{journal.absolute().as_uri()}?mode={mode}",
                uri=True,
                timeout=10,
                isolation_level=None,
                check_same_thread=False,
            )

    def prepare(self, create: bool) -> None:
        marker = self._directory / MARKER
        if marker.exists() and not self._has_tables():
            raise StoreDamaged(f"{self._directory / JOURNAL} has lost its tables")
        if not self.read_only:
            self._format()  # a newer store is refused before anything in it changes
            self.query("PRAGMA journal_mode = WAL")
            self.query("PRAGMA synchronous = FULL")
            self.query("PRAGMA fullfsync = ON")  # on macOS, a plain fsync stops at the drive's cache
            self.query(f"PRAGMA journal_size_limit = {64 << 20}")
        super().prepare(create)
        if not self.read_only and not marker.exists():
            with _file_errors():
                marker.touch()
                _sync(self._directory)

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            cause = f"{self._directory / JOURNAL}: {error}"
            if code in _PASSING_FAULTS:
                raise StoreUnavailable(cause) from None
            is_sound = code in _ACCESS_FAULTS or "syntax error" in cause
            raise (StoreError(cause) if is_sound else StoreDamaged(cause)) from None

    def query(self, sql: str, *parameters: object) -> list[Row]:
        with self._translating():
            return self._connection.execute(sql, parameters).fetchall()

    def execute(self, sql: str, *rows: Row) -> int:
        with self._translating():
            if len(rows) == 1:
                return self._connection.execute(sql, rows[0]).rowcount
            return self._connection.executemany(sql, rows).rowcount if rows else 0

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.query("BEGIN" if self.read_only else "BEGIN IMMEDIATE")
        try:
            yield
            self.query("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):
                self._connection.rollback()
            raise

    def try_lock(self, share: str, seconds: float) -> bool:
        if share not in self._locks:
            with _file_errors():
                lock = os.open(self._directory / f"{_file_name(share)}.lock", os.O_RDWR | os.O_CREAT, 0o666)
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    os.close(lock)
                    return False
            self._locks[share] = lock
        return True

    def snapshots_after_fork(self) -> AbstractContextManager[Snapshots]:
        return nullcontext(self.snapshots)

    def check(self, thorough: bool) -> None:
        [(pages,)], [(page_size,)] = self.query("PRAGMA page_count"), self.query("PRAGMA page_size")
        if thorough or pages * page_size <= _QUICK_CHECK_BYTES:
            [(finding,)] = self.query("PRAGMA integrity_check(1)" if thorough else "PRAGMA quick_check(1)")
            if finding != "ok":
                raise StoreDamaged(f"{self._directory / JOURNAL}: {finding.splitlines()[-1]}")

    def place(self) -> str:
        with _file_errors():  # not the path, the device or the host, which change with a container
            return str((self._directory / JOURNAL).stat().st_ino)

    def close(self) -> None:
        self._connection.close()
        while self._locks:
            os.close(self._locks.popitem()[1])

    def _has_tables(self) -> bool:
        return bool(self.query("SELECT 1 FROM sqlite_master WHERE name = 'arcwatch_meta'"))

    def _lock_schema(self) -> None:
        """A transaction already excludes every other writer."""

    def _evict_writer(self, share: str) -> None:
        """A frozen daemon keeps its file lock, so nothing takes over from it."""


class SnapshotFiles(Snapshots):
    def __init__(self, directory: Path) -> None:
        self._directory = directory

    def _path(self, network: str, seq: int) -> Path:
        return self._directory / _file_name(network) / f"{seq}.snapshot"

    def seqs(self, network: str) -> list[int]:
        with _file_errors():
            paths = (self._directory / _file_name(network)).glob("*.snapshot")
            return sorted(int(path.stem) for path in paths if path.stem.isdecimal())

    def read(self, network: str, seq: int) -> bytes | None:
        try:
            return self._path(network, seq).read_bytes()
        except OSError:
            return None

    def write(self, network: str, seq: int, data: bytes) -> None:
        path = self._path(network, seq)
        unfinished = path.with_suffix(f".{os.getpid()}.unfinished")
        with _file_errors():
            if not path.parent.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                _sync(self._directory)
                _sync(self._directory.parent)
            try:
                unfinished.write_bytes(data)
                _sync(unfinished)
                unfinished.replace(path)
                _sync(path.parent)
            finally:
                for leftover in path.parent.glob("*.unfinished"):
                    leftover.unlink(missing_ok=True)

    def delete(self, network: str, seq: int) -> None:
        with _file_errors():
            self._path(network, seq).unlink(missing_ok=True)


def _file_name(name: str) -> str:
    """Recognisable, and safe and distinct on any file system."""
    plain = "".join(c for c in name if c.isascii() and c.isalnum())
    return f"{plain[:40]}-{hashlib.sha256(name.encode()).hexdigest()[:24]}".lstrip("-")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _file_errors() -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise StoreError(str(error)) from None
    except OSError as error:
        raise StoreUnavailable(str(error)) from None
