"""Topic patterns: MQTT filters in which `{name}` stands for one level and names it."""

import re
from itertools import combinations

from arcwatch.protocol.errors import Rejection, quote

SPARKPLUG = "spBv1.0"

_NAMED = re.compile(r"\{([A-Za-z_]\w*)\}", re.ASCII)
_TAKEN = ("parent", "key")
_LONGEST_BYTES = 10_000


class Pattern:
    def __init__(self, text: str) -> None:
        levels = text.split("/")
        self.names: dict[str, int] = {}
        if not 0 < len(text.encode()) <= _LONGEST_BYTES or not text.isprintable():
            raise _invalid(f"{quote(text)} cannot be a topic")
        for index, level in enumerate(levels):
            if named := _NAMED.fullmatch(level):
                if named[1] in self.names or named[1] in _TAKEN:
                    raise _invalid(f"the name {quote(named[1])} is taken; give this level another")
                self.names[named[1]], levels[index] = index, "+"
            elif level == "#" and index < len(levels) - 1:
                raise _invalid("# can only be the last level")
            elif level not in ("+", "#") and re.search("[{}+#]", level):
                raise _invalid(f"{quote(level)}: a wildcard or a {{name}} must be a whole level")
        if levels[0] == "$share":
            raise _invalid("a bridge must see all of a machine's messages, so it cannot share a subscription")
        self.is_sparkplug = levels[0] == SPARKPLUG
        if self.is_sparkplug and len(levels) > 2 and levels[2] != "#":
            levels[2] = "+"  # births, data and deaths all tell a value
        if self.is_sparkplug and (len(levels) > 5 or (len(levels) < 4 and levels[-1] != "#")):
            raise _invalid(f"expected {SPARKPLUG}/GROUP/+/NODE or {SPARKPLUG}/GROUP/+/NODE/DEVICE")
        self.levels = levels

    @property
    def filter(self) -> str:
        """What to subscribe to. `seq` counts all of a Sparkplug node's messages, so it needs them all."""
        if self.is_sparkplug and "#" not in self.levels[:4]:
            return "/".join([*self.levels[:4], "#"])
        return "/".join(self.levels)

    def match(self, levels: list[str]) -> dict[str, str] | None:
        """The named levels of a topic, or None if it is another one."""
        own = self.levels
        if own[-1] == "#":
            own, levels = own[:-1], levels[: len(own) - 1]
        if len(own) != len(levels) or any(a not in ("+", b) for a, b in zip(own, levels, strict=True)):
            return None
        return {name: levels[index] for name, index in self.names.items()}


def without_overlap(filters: list[str]) -> list[str]:
    """Filters for the same topics or more, of which no two match one: a broker may send a copy for each."""
    left = sorted(set(filters))
    while found := next(((a, b, c) for a, b in combinations(left, 2) if (c := _cover(a, b))), None):
        left = sorted(set(left) - set(found[:2]) | {found[2]})
    return left


def _cover(first: str, second: str) -> str | None:
    """The narrowest filter that holds both, if they share a topic."""
    if first.startswith("$") != second.startswith("$"):  # no wildcard matches the broker's own topics
        return None
    a, b = sorted((first.split("/"), second.split("/")), key=len)
    cover: list[str] = []
    for one, other in zip(a, b, strict=False):
        if "#" in (one, other):
            return "/".join([*cover, "#"])
        if one != other and "+" not in (one, other):
            return None
        cover.append(one if one == other else "+")
    return "/".join(cover + b[len(a) :]) if b[len(a) :] in ([], ["#"]) else None


def _invalid(cause: str) -> Rejection:
    return Rejection("invalid_value", cause)
