"""Opens what a command reads events from: a file, standard input or a daemon's store."""

import os
import select
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.recordings.blocks import BLOCK_BYTES
from arcwatch.protocol.recordings.reader import read_recording
from arcwatch.protocol.recordings.record import Notices, Record, Unreadable

if TYPE_CHECKING:
    from arcwatch.protocol.processor import Processor

_ENTRIES_IN_A_BLOCK = 500


class Source:
    """Reading raises Unreadable. `before_read` is called whenever it may have to wait for more."""

    def __init__(self, location: str, notices: Notices, prefix: str | None = None) -> None:
        self.notices = notices
        self.before_read: Callable[[], None] = lambda: None
        self.share_read: float | None = None  # from 0 to 1, if the size is known
        self.is_store = "://" in location or (location != "-" and os.path.isdir(location))
        self.name = _shown_name(location)
        self._location = location
        self._prefix = prefix

    def recording(self) -> Iterator[Record]:
        return read_recording(self.blocks(), self.notices, self._prefix)

    def blocks(self) -> Iterator[bytes]:
        """Each as soon as it is there, so that a program can talk to a command through pipes."""
        is_stdin = self._location == "-"
        with _reading():
            file = open(0 if is_stdin else self._location, "rb", buffering=0, closefd=not is_stdin)
        with file:
            status = os.fstat(file.fileno())
            size = status.st_size if stat.S_ISREG(status.st_mode) else 0
            while True:
                self.share_read = file.tell() / size if size else None
                self.before_read()  # it writes, and its errors are not the source's
                with _reading():
                    while (block := file.read(BLOCK_BYTES)) is None:  # a pipe that someone made non-blocking
                        select.select([file], [], [])
                if not block:
                    return
                yield block

    def stored(self, processors: dict[str, "Processor"], only: str | None) -> Iterator[Record]:
        """A store's events, network by network. Each network's starting point is put into `processors`."""
        from arcwatch.monitor.store import StoreError, open_store
        from arcwatch.monitor.store.history import starting_point

        self.notices.place = "event"
        try:
            with open_store(self._location, read_only=True) as store:
                networks = [row for row in store.networks() if only in (None, row.name)]
                if only is not None and not networks:
                    hint = nearest(only, (row.name for row in store.networks()))
                    raise Unreadable(f"it has no network {quote(only)}{hint}")
                total, done = sum(row.seq for row in networks), 0
                for row in networks:
                    processor = processors[row.name] = starting_point(store, row.name)
                    for entry in store.entries(row.name, processor.seq + 1):
                        if entry.seq % _ENTRIES_IN_A_BLOCK == 1:
                            self.share_read = min(1, (done + entry.seq) / max(1, total))
                            self.before_read()
                        record = Record(row.name, entry.payload, entry.seq)
                        record.arrived_ms, record.fault = entry.arrived_ms, entry.fault
                        record.edition, record.logged_error = entry.edition, entry.error
                        yield record
                    done += row.seq
        except StoreError as error:
            raise Unreadable(str(error)) from None


def _shown_name(location: str) -> str:
    if "://" in location:
        return "the database"  # its URL may hold a password
    return "standard input" if location == "-" else location


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unreadable(error.strerror or str(error)) from None
