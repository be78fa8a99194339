"""Safe colour for text that users wrote, and how a command warns and fails."""

import re

import click

# Control characters, and those that turn the direction of writing.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_COLOURS = {"good": "green", "bad": "red", "doubtful": "yellow"}


def paint(text: object, tone: str = "") -> str:
    """Text that cannot steer the terminal, in a tone: good, bad, doubtful, strong or faint."""
    safe = _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))
    if not tone:
        return safe
    return click.style(
        safe, fg=_COLOURS.get(tone), bold=tone == "strong" or None, dim=tone == "faint" or None
    )


def paint_verdict(verdict: str) -> str:
    return paint(verdict, {"consistent": "good", "inconsistent": "bad"}.get(verdict, "doubtful"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def warn(text: str) -> None:
    click.echo(f"arcwatch: {paint(text)}", err=True)


class Failure(click.ClickException):
    """Ends a command that could not read its source or reach its peer."""

    exit_code = 2

    def format_message(self) -> str:
        return paint(self.message)
