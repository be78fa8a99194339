"""What `notify` remembers across restarts, in one JSON file that is replaced as a whole."""

import fcntl
import os
from pathlib import Path

import msgspec
from msgspec import Struct

from arcwatch.monitor.notify.cases import Case
from arcwatch.monitor.notify.findings import Findings

VERSION = 1


class Told(Struct):
    """Of one receiver."""

    cases: list[Case] = []
    memory: dict[str, str] = {}


class State(Struct):
    version: int
    has_begun: bool = False  # from then on, a network that appears is followed from its first event
    networks: dict[str, Findings | None] = {}  # None for one whose past is of no interest
    receivers: dict[str, Told] = {}


class _Marked(Struct):
    version: int


class StateFile:
    """Opening raises ValueError with the cause. A lock beside the file keeps a second notifier out."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._saved = b""
        try:
            self._lock = path.with_name(path.name + ".lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.state = _decode(path.read_bytes()) if path.exists() else State(VERSION)
        except BlockingIOError:
            raise ValueError(f"another `arcwatch notify` is using {path}") from None
        except OSError as error:
            raise ValueError(f"cannot use {path}: {error.strerror}") from None
        except msgspec.DecodeError as error:
            raise ValueError(f"cannot read {path}: {error}. Without it, what is open is sent again") from None

    def save(self) -> None:
        data = msgspec.json.encode(self.state)
        if data == self._saved:
            return
        fresh = self.path.with_name(self.path.name + ".new")
        with fresh.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        fresh.replace(self.path)
        self._saved = data


def _decode(data: bytes) -> State:
    version = msgspec.json.decode(data, type=_Marked).version
    if version != VERSION:
        raise msgspec.DecodeError(f"it has version {version}, and this release reads {VERSION}")
    return msgspec.json.decode(data, type=State)
