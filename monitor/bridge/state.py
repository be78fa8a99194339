"""What a bridge remembers across a restart, in one SQLite file.

A commit holds the translator's changed records, the events that they gave, and the receipts of the messages
that caused them. So after a crash a message has either had all its effects or none.
"""

import secrets
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from arcwatch.protocol.bridge.table import Table

FORMAT = 1
REMEMBERED_RECEIPTS = 20_000  # more than a broker has in flight, and less than a round of packet ids

_SCHEMA = f"""
BEGIN;
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE records (name TEXT NOT NULL, key TEXT NOT NULL, record BLOB NOT NULL, UNIQUE (name, key));
CREATE TABLE outbox (number INTEGER PRIMARY KEY, event BLOB NOT NULL);
CREATE TABLE receipts (total INTEGER PRIMARY KEY, receipts BLOB NOT NULL);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class StateError(Exception):
    """The text names the file and the cause."""


class Unavailable(StateError):
    """It cannot be created, or another bridge has it."""


class State:
    """With no path, it lasts only as long as the process. Everything raises StateError."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        with self._errors():
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path or ":memory:", timeout=1)
            try:
                self._prepare()
            except BaseException:
                self._db.close()
                raise

    def _prepare(self) -> None:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise StateError(
                f"{self.path} has format {version}, from a later release; this one reads {FORMAT}"
            )
        if not version and self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise StateError(f"{self.path} is not the state of a bridge")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        if not version:
            self._db.executescript(_SCHEMA)
        # Any broker takes 23 letters and digits.
        self.client_id: str = self.setting("client_id") or f"arcbridge{secrets.token_hex(7)}"
        self.set("client_id", self.client_id)
        self._last_event = self._db.execute("SELECT max(number) FROM outbox").fetchone()[0] or 0
        self._receipts = self._db.execute("SELECT max(total) FROM receipts").fetchone()[0] or 0

    def setting(self, key: str) -> Any:
        with self._errors():
            row = self._db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
            return row and msgspec.json.decode(row[0])

    def set(self, key: str, value: object) -> None:
        with self._errors(), self._db:
            self._db.execute(
                "REPLACE INTO settings VALUES (?, ?)", (key, msgspec.json.encode(value).decode())
            )

    def restore(self, tables: dict[str, Table[Any]]) -> None:
        with self._errors():
            for name, key, record in self._db.execute("SELECT name, key, record FROM records ORDER BY rowid"):
                if name in tables:
                    tables[name].restore(key, record)

    def outbox(self) -> list[tuple[int, dict[str, Any]]]:
        """The events that had no result yet, each with its number."""
        with self._errors():
            rows = self._db.execute("SELECT number, event FROM outbox ORDER BY number")
            return [(number, msgspec.json.decode(event)) for number, event in rows]

    def receipts(self) -> list[int]:
        with self._errors():
            data = b"".join(
                row[0] for row in self._db.execute("SELECT receipts FROM receipts ORDER BY total")
            )
            return list(struct.unpack(f"<{len(data) // 8}Q", data))

    def commit(
        self, tables: dict[str, Table[Any]], events: list[bytes], receipts: list[int], confirmed: list[int]
    ) -> range:
        """Returns the numbers of the new events. Those with the numbers in `confirmed` leave the outbox."""
        numbers = range(self._last_event + 1, self._last_event + 1 + len(events))
        self._last_event += len(events)
        self._receipts += len(receipts)
        with self._errors(), self._db as db:
            for name, table in tables.items():
                for key, record in table.take_changes():
                    if record is None:
                        db.execute("DELETE FROM records WHERE name = ? AND key = ?", (name, key))
                    else:
                        db.execute("REPLACE INTO records VALUES (?, ?, ?)", (name, key, record))
            db.executemany("INSERT INTO outbox VALUES (?, ?)", zip(numbers, events, strict=True))
            db.executemany("DELETE FROM outbox WHERE number = ?", zip(confirmed))
            if receipts:
                packed = struct.pack(f"<{len(receipts)}Q", *receipts)
                db.execute("INSERT INTO receipts VALUES (?, ?)", (self._receipts, packed))
                db.execute("DELETE FROM receipts WHERE total <= ?", (self._receipts - REMEMBERED_RECEIPTS,))
        return numbers

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Unavailable(f"cannot create {self.path}: {error.strerror}") from None
        except (sqlite3.Error, ValueError, struct.error, msgspec.DecodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                raise Unavailable(f"another bridge is using {self.path}; give each its own --state") from None
            kind = Unavailable if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY) else StateError
            raise kind(f"cannot use {self.path}: {error}") from None
