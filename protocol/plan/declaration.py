"""A variable as it was declared, and the translation between its values and the engine's integers."""

from typing import Any

from arcwatch.engine.api import Ranges, Ref, Variable, bits, covers, values_of
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.plan.fields import as_integer, as_text
from arcwatch.protocol.plan.settings import Settings, show_ranges


class Declaration:
    """`fields` are those of `declare` in one spelling. `codes` gives each text value its integer."""

    def __init__(self, variable: Variable, fields: dict[str, Any], age: int, codes: dict[str, int]) -> None:
        self.variable = variable
        self.fields = fields
        self.age = age
        self.codes = codes
        self.tracked = "tracked" in fields
        self.done = False  # it has `work`, and was seen or is presumed to have ended
        self.witness: Declaration | None = None  # the done task after it, if only that shows it to be done
        self.shown_presence = ""
        variable.declaration = self

    @property
    def group(self) -> str | None:
        return self.fields.get("group")

    def read_value(self, ref: Ref, value: object, settings: Settings, field: str) -> int:
        """A value that is named outright must be one of the declared ones."""
        if self.codes:
            word = as_text(value, field)
            if word not in self.codes:
                message = f"{quote(word)} is not a value of {quote(ref.name)}{nearest(word, self.codes)}"
                raise Rejection("invalid_value", message, field)
            return self.codes[word]
        number = settings.instant(value, field) if self.variable.timed else as_integer(value, field)
        values = values_of(ref.point)
        index = min(values.below(number - ref.offset), values.size - 1)
        if values.at(index) + ref.offset != number:
            near = [values.at(index) + ref.offset, values.at(max(index - 1, 0)) + ref.offset]
            best = near[0] if abs(near[0] - number) < abs(near[1] - number) else near[1]
            raise Rejection(
                "invalid_value", f"{number} is not a value of {quote(ref.name)}; did you mean {best}?", field
            )
        return number

    def show_values(self, ranges: Ranges) -> list[Any]:
        """The declared values that lie in the ranges, in declared order."""
        if self.codes:
            return [word for word, code in self.codes.items() if covers(ranges, code, code)]
        values: list[Any] = self.fields["values"]
        return [value for value in values if covers(ranges, value, value)]

    def show_value(self, ref: Ref, code: int) -> int | str:
        if self.codes and not ref.is_span():
            return next(word for word, other in self.codes.items() if other == code)
        return code

    def show_domain(self, ranges: Ranges) -> list[Any]:
        return show_ranges(ranges) if self.variable.timed else self.show_values(ranges)

    def by_index(self, ref: Ref) -> list[int | str]:
        """A finite ref's values in the engine's order."""
        if self.codes:
            return [word for _, word in sorted([(code, word) for word, code in self.codes.items()])]
        values = values_of(ref.point)
        return [values.at(index) + ref.offset for index in bits.indices(values.full)]


def declaration_of(variable: Variable) -> Declaration:
    declaration = variable.declaration
    assert isinstance(declaration, Declaration)
    return declaration


def group_of(variable: Variable) -> str | None:
    """A member with no group of its own belongs to its composite's."""
    group = declaration_of(variable).group
    return (
        declaration_of(variable.composite).group
        if group is None and variable.composite is not None
        else group
    )


def window_dates(declaration: Declaration, settings: Settings) -> list[int]:
    """The ends of its window that lie after the year 2000."""
    window: list[int | None] = declaration.fields.get("window") or []
    return [end for end in window if end is not None and settings.is_date(end)]


def presence_of(variable: Variable) -> str:
    return "active" if variable.is_active() else "impossible" if variable.is_impossible() else "optional"
