"""`arcwatch generate`: prints a seeded random stream. A generator's keyword arguments are its flags."""

import inspect
from collections.abc import Callable
from typing import Any, get_args

import click

from arcwatch.monitor.commands.flags import Number, Whole
from arcwatch.protocol.codec import encode_json
from arcwatch.protocol.generate.finite import Form, finite, intervals
from arcwatch.protocol.generate.model_rb import conditional, model_rb
from arcwatch.protocol.generate.stream import Stream
from arcwatch.protocol.generate.temporal import cervoni, disjunctive, temporal
from arcwatch.protocol.limits import MAX_DOMAIN_VALUES, MAX_MEMBERS, MAX_RANGES, MAX_TIME, MAX_VARIABLES

GENERATORS: tuple[Callable[..., Stream], ...] = (
    temporal,
    cervoni,
    disjunctive,
    finite,
    intervals,
    model_rb,
    conditional,
)

_SHARE = Number(0, 1)
_SIZE = Whole(2, MAX_VARIABLES)
_COUNT = Whole(0)
_FLAGS: dict[str, tuple[Any, str]] = {
    "activity": (_SHARE, "The share of all possible activity constraints."),
    "alpha": (_SHARE, "With n variables, each has n^alpha values."),
    "changes": (_COUNT, "How many adds and relaxes, in turn, end the stream."),
    "composites": (_COUNT, "The number of composites."),
    "density": (_SHARE, "The share of pairs that are constrained."),
    "extra_relations": (Whole(0, 13), "The most random relations that join a pair's first."),
    "form": (click.Choice(get_args(Form)), "The type of the constraints."),
    "horizon": (Whole(2, MAX_TIME // 4), "The latest time."),
    "initial": (_SHARE, "The share of variables that are always active."),
    "members": (Whole(1, MAX_MEMBERS), "The tasks in each composite."),
    "off_schedule": (_SHARE, "The share of later adds that are shifted off the hidden schedule."),
    "per_point": (_COUNT, "Distances for each point."),
    "points": (_SIZE, "The number of points."),
    "ranges": (Whole(1, MAX_RANGES), "The most ranges in one distance."),
    "ratio": (Number(0, 100), "With n variables, there are ratio * n * ln(n) constraints."),
    "reach": (Whole(1), "How many points back a distance can go."),
    "relaxed": (_SHARE, "The share of constraints that are relaxed once all are added."),
    "seed": (click.INT, "The same seed gives the same stream."),
    "solvable": (click.BOOL, "Keep a hidden solution."),
    "stepped": (click.BOOL, "Give the tasks a step of 1, which makes them finite."),
    "swap": (_SHARE, "The chance that two distances swap their ranges."),
    "tasks": (_SIZE, "The number of tasks."),
    "tightness": (_SHARE, "The share of pairs of values that a constraint forbids."),
    "values": (Whole(1, MAX_DOMAIN_VALUES), "The number of values of each variable."),
    "variables": (_SIZE, "The number of variables."),
}


@click.group()
def generate() -> None:
    """Write a seeded random stream of events, for trials and benchmarks.

    \b
    Example:
      arcwatch generate temporal --points 100 --changes 500 --seed 7 | arcwatch replay -
    """


def _command(generator: Callable[..., Stream]) -> click.Command:
    def write(**arguments: Any) -> None:
        try:
            stream = generator(**arguments)
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        click.echo(b"\n".join(map(encode_json, stream.events())))

    options: list[click.Parameter] = []
    for name, parameter in inspect.signature(generator).parameters.items():
        kind, text = _FLAGS[name]
        word = name.replace("_", "-")
        flag = f"--{word}/--no-{word}" if kind is click.BOOL else f"--{word}"
        options.append(click.Option([flag], type=kind, default=parameter.default, help=text))
    name = generator.__name__.replace("_", "-")
    text = f"{inspect.getdoc(generator)}\n\n\b\nExample:\n  arcwatch generate {name} --seed 7"
    return click.Command(name, callback=write, params=options, help=text)


for _generator in GENERATORS:
    generate.add_command(_command(_generator))
