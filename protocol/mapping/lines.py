"""The line on which a TOML file sets a key. tomllib tells positions only for errors of syntax."""

import tomllib
from bisect import bisect_left
from typing import Any

Place = tuple[str | int, ...]  # keys, and indices in arrays of tables


def line_of(text: str, place: Place) -> int:
    """The first line without which the file would lack that place."""
    lines = text.split("\n")

    def has_place(count: int) -> bool:
        for end in range(count, len(lines) + 1):  # on to the end of a value that spans lines
            try:
                value: Any = tomllib.loads("\n".join(lines[:end]))
            except tomllib.TOMLDecodeError:
                continue
            try:
                for step in place:
                    value = value[step]
            except LookupError:
                return False
            break
        return True

    return min(len(lines), 1 + bisect_left(range(1, len(lines) + 1), True, key=has_place))
