"""The names of retired orders, remembered so that a late or repeated event does not bring one back."""

from itertools import islice
from typing import Any

from arcwatch.protocol.errors import Retired
from arcwatch.protocol.limits import REMEMBERED_RETIRED_NAMES


class RetiredNames:
    def __init__(self) -> None:
        self.names: dict[str, tuple[int, str]] = {}  # oldest first: a serial number, and the group
        self.groups: dict[str, dict[str, bool]] = {}  # the names of each
        self.serial = 0

    def check(self, name: str, field: str) -> None:
        """Raises `Retired` for a retired variable, or its start or end."""
        if self.names:
            name = name.removesuffix(".start") if name.endswith(".start") else name.removesuffix(".end")
            entry = self.names.get(name)
            if entry is not None:
                raise Retired(name, entry[1], field)

    def remember(self, name: str, group: str) -> None:
        self.serial += 1
        self.names[name] = (self.serial, group)
        self.groups.setdefault(group, {})[name] = True

    def trim(self) -> None:
        for name in list(islice(self.names, max(0, len(self.names) - REMEMBERED_RETIRED_NAMES))):
            group = self.names.pop(name)[1]
            del self.groups[group][name]
            if not self.groups[group]:
                del self.groups[group]

    def restore_order(self) -> None:
        """A name that a rejected batch forgot comes back at the end."""
        self.names = {name: self.names[name] for name in sorted(self.names, key=self.names.__getitem__)}

    def dump(self) -> list[Any]:
        return [[name, entry[1]] for name, entry in self.names.items()]
