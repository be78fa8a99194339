"""Tells a message that the broker sends again from a new one.

A crash between a commit and its acknowledgements brings those messages back. They would replay old states,
which look like changes. A broker sends them first, marked, and under their old packet ids.
"""

from collections import deque
from itertools import islice
from zlib import crc32

from arcwatch.monitor.bridge.state import REMEMBERED_RECEIPTS
from arcwatch.monitor.mqtt.packets import Message


class Receipts:
    """A receipt is a packet id and a checksum of the message, in one integer."""

    def __init__(self, stored: list[int]) -> None:
        self._recent = deque(stored, maxlen=REMEMBERED_RECEIPTS)
        self._unsaved = 0
        self._awaited: dict[int, int] = {}

    def begin_connection(self, is_resumed: bool) -> None:
        self._awaited = {receipt >> 32: receipt for receipt in self._recent} if is_resumed else {}

    def is_new(self, message: Message) -> bool:
        receipt = message.packet_id << 32 | crc32(message.payload, crc32(message.topic))
        if self._awaited:
            if message.is_redelivered and self._awaited.pop(message.packet_id, None) == receipt:
                return False
            self._awaited = {}
        self._recent.append(receipt)
        self._unsaved += 1
        return True

    def take_unsaved(self) -> list[int]:
        count, self._unsaved = self._unsaved, 0
        return list(islice(reversed(self._recent), count))[::-1]
