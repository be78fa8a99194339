"""What the engine process is doing, in a file that can be read even if that process hangs or dies."""

import os
from collections.abc import Callable
from typing import Literal

Doing = Literal["", "restoring", "ticking", "committing"]
Note = Callable[[Doing, str], None]

_MOST_BYTES = 1024


class Activity:
    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def set(self, doing: Doing, network: str) -> None:
        try:
            os.pwrite(self._descriptor, f"{doing} {network}\0".encode(), 0)
        except OSError:  # a full disk must not stop the engine here
            return

    def get(self) -> tuple[str, str]:
        """What it is doing, and for which network."""
        text = os.pread(self._descriptor, _MOST_BYTES, 0).partition(b"\0")[0]
        doing, _, network = text.decode(errors="replace").partition(" ")
        return doing, network
