"""Splits a message that is too large for the broker into parts, and joins them again.

A part is `{"network", "seq", "part", "parts", "data"}`. The parts of a message follow each other on its
topic, `part` counts from 1, and their `data` in that order is the message as JSON text.
"""

from collections.abc import Callable
from typing import Any

import msgspec


def split_text(
    text: bytes, network: str, seq: int, max_bytes: int, encode: Callable[[object], bytes]
) -> list[bytes]:
    """The payloads to publish for a result, alert or answer, which is given as JSON."""
    head = {"network": network, "seq": seq}
    room = max_bytes - len(encode(head | {"part": len(text), "parts": len(text), "data": ""})) - 4
    size = max(room // 2, 8)  # as a JSON string, JSON text at most doubles
    pieces = []
    start = 0
    while start < len(text):
        end = start + size
        while end < len(text) and text[end] & 0xC0 == 0x80:  # inside a character
            end -= 1
        pieces.append(text[start:end].decode())
        start = end
    return [
        encode(head | {"part": n, "parts": len(pieces), "data": piece}) for n, piece in enumerate(pieces, 1)
    ]


class Joiner:
    """Collects the parts on one topic."""

    def __init__(self) -> None:
        self._whole: tuple[object, object] | None = None
        self._pieces: list[str] = []

    def take(self, message: dict[str, Any]) -> dict[str, Any] | None:
        """The message itself, or the one that it completes. One that lost a part never appears."""
        if "part" not in message:
            return message
        whole, part, piece = (message.get("seq"), message.get("parts")), message["part"], message.get("data")
        if part == 1:
            self._whole, self._pieces = whole, []
        if whole != self._whole or part != len(self._pieces) + 1 or not isinstance(piece, str):
            return None
        self._pieces.append(piece)
        if part != message.get("parts"):
            return None
        text, self._whole, self._pieces = "".join(self._pieces), None, []
        try:
            return msgspec.json.decode(text, type=dict[str, Any])
        except msgspec.DecodeError:
            return None
