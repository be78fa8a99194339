"""Records by key that note their own changes, so that a commit writes only those."""

from typing import Generic, TypeVar

import msgspec

Record = TypeVar("Record")


class Table(Generic[Record]):
    """Past `limit`, the record that has been unchanged for longest is forgotten."""

    def __init__(self, shape: type[Record], limit: int) -> None:
        self.records: dict[str, Record] = {}
        self.changed: dict[str, None] = {}
        self._decoder = msgspec.json.Decoder(shape)
        self._limit = limit

    def put(self, key: str, record: Record) -> None:
        """Call it after changing a record in place, too."""
        self.records.pop(key, None)
        self.records[key] = record
        self.changed[key] = None
        if len(self.records) > self._limit:
            self.drop(next(iter(self.records)))

    def drop(self, key: str) -> None:
        if self.records.pop(key, None) is not None:
            self.changed[key] = None

    def take_changes(self) -> list[tuple[str, bytes | None]]:
        """Each changed record as JSON, or None if it is gone."""
        keys, self.changed = self.changed, {}
        return [
            (key, msgspec.json.encode(self.records[key]) if key in self.records else None) for key in keys
        ]

    def restore(self, key: str, stored: bytes) -> None:
        """Raises ValueError if it is not such a record."""
        try:
            self.records[key] = self._decoder.decode(stored)
        except msgspec.DecodeError as error:
            raise ValueError(str(error)) from None
