"""What is wrong with a plan file. Readers collect every problem, so that one run lists them all."""

import re
from collections.abc import Callable

Warn = Callable[[str], object]

_VALUE = re.compile(r"""; did you mean .*|(?<!\w)(?:'[^']*'|"[^"]*"|['"].*?\.\.\.)|\d+(?:\.\d+)?""")
_MOST_LINES_OF_A_KIND = 5
_MOST_PLACES_NAMED = 5


def ignore(warning: str) -> None:
    """The `Warn` of a caller that already knows what a format leaves out."""


class PlanFileError(Exception):
    """A file that cannot be imported. Each of its `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class CellError(Exception):
    """Why a cell cannot be read, with the flag that settles it if there is one."""


class Problems:
    """The problems found so far. Causes that differ only in their values are of one kind."""

    def __init__(self) -> None:
        self._kinds: dict[str, list[tuple[str, str]]] = {}
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, place: str, cause: str) -> None:
        self._kinds.setdefault(_VALUE.sub("", cause), []).append((place, cause))
        self._count += 1

    def lines(self) -> list[str]:
        """A kind takes one line if one flag settles it, if its causes are the same, or if they are many."""
        lines = []
        for kind, found in self._kinds.items():
            causes = {cause for _, cause in found}
            if " --" in kind or len(causes) == 1 or len(causes) > _MOST_LINES_OF_A_KIND:
                lines.append(f"{found[0][0]}: {found[0][1]}{_other_places(found)}")
            else:
                for cause in dict.fromkeys(cause for _, cause in found):
                    same = [each for each in found if each[1] == cause]
                    lines.append(f"{same[0][0]}: {cause}{_other_places(same)}")
        return lines

    def stop_if_any(self) -> None:
        if self._count:
            raise PlanFileError(*self.lines())


def _other_places(found: list[tuple[str, str]]) -> str:
    others = list(dict.fromkeys(re.sub(r" \([^()]*\)$", "", place) for place, _ in found))[1:]
    more = f" and {len(others) - _MOST_PLACES_NAMED:,} more" if len(others) > _MOST_PLACES_NAMED else ""
    return f" (likewise {', '.join(others[:_MOST_PLACES_NAMED])}{more})" if others else ""
