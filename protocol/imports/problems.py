"""What is wrong with a plan file. Readers collect every problem, so that one run lists them all."""

from collections.abc import Callable

Warn = Callable[[str], object]


def ignore(warning: str) -> None:
    """The `Warn` of a caller that already knows what a format leaves out."""


class PlanFileError(Exception):
    """A file that cannot be imported. Each of its `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class Problems(list[str]):
    """The problems found so far."""

    def add(self, place: str, cause: str) -> None:
        self.append(f"{place}: {cause}")

    def stop_if_any(self) -> None:
        if self:
            raise PlanFileError(*self)
