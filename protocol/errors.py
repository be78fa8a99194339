"""The one error that input can cause. It is always the sender's fault and changes nothing."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Literal

Code = Literal[
    "malformed",  # not JSON or MessagePack, or not an object
    "missing_field",
    "unknown_field",
    "invalid_value",
    "unknown_name",
    "unknown_id",
    "conflicting_declaration",
    "in_use",
    "wrong_network",
    "event_id_reused",
    "limit_exceeded",
    "internal_error",  # the exception: a bug in arcwatch
]

# Suggestions cost time for each candidate, and a refusal must be quick in any network.
_MOST_CANDIDATES = 2000
_LONGEST_QUOTE = 60


class Rejection(Exception):
    """Why an event or question was refused. `field` is its place, such as `events[2].within`."""

    def __init__(self, code: Code, message: str, field: str = "") -> None:
        super().__init__(code, message, field)
        self.code: Code = code
        self.message = message
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message

    def inside(self, place: str) -> "Rejection":
        """The same rejection, seen from the object that holds the offending one."""
        return Rejection(self.code, self.message, f"{place}.{self.field}" if self.field else place)

    def as_error(self) -> dict[str, str]:
        """The `error` field of a result or an answer."""
        error = {"code": self.code, "message": str(self)}
        return error | {"field": self.field} if self.field else error


class Retired(Rejection):
    """A name of a retired order. It refuses a question, but an event that meets it only gets a note."""

    def __init__(self, name: str, group: str, field: str) -> None:
        super().__init__("unknown_name", f"{quote(name)} has retired with the order {quote(group)}", field)
        self.name = name
        self.group = group

    def inside(self, place: str) -> "Rejection":
        return Retired(self.name, self.group, f"{place}.{self.field}" if self.field else place)


def quote(value: object) -> str:
    """A user's value, short and free of control characters, for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value[: _LONGEST_QUOTE + 1] if isinstance(value, str | bytes) else value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def nearest(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing if no known word is close."""
    word = word[:200].casefold()
    candidates = list(islice(known, 100 * _MOST_CANDIDATES))
    if len(candidates) > _MOST_CANDIDATES:
        head, tail = word[: len(word) // 2], word[len(word) // 2 + 1 :]
        candidates = [c for c in candidates if c.casefold().startswith(head) or c.casefold().endswith(tail)]
    spelled = {candidate.casefold(): candidate for candidate in candidates[:_MOST_CANDIDATES]}
    close = get_close_matches(word, spelled, n=1, cutoff=0.5)
    return f"; did you mean {spelled[close[0]]!r}?" if close else ""
