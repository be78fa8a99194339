"""The benchmark command: runs each measure in a process of its own and writes its section of the page."""

import os
import platform
import sys
import time
import traceback
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

import click

from arcwatch.monitor.collector import collect_seldom
from arcwatch.monitor.forked import run_forked
from benchmarks.page import PAGES, render, write_section
from benchmarks.report import Options, Report, Unavailable
from benchmarks.running import version

MEASURES = {
    "temporal": "measures.temporal",
    "adds": "measures.adds",
    "scaling": "measures.scaling",
    "solving": "measures.solving",
    "resources": "measures.resources",
    "shops": "measures.shops",
    "execution": "measures.execution",
    "loads": "measures.loads",
    "chain": "measures.chain",
    "calendars": "measures.calendars",
    "retirement": "measures.retirement",
    "orders": "measures.orders",
    "foresight": "measures.foresight",
    "forecast": "measures.forecast",
    "memory": "measures.memory",
    "kinds": "measures.kinds",
    "importing": "measures.importing",
    "durable": "measures.durable",
    "neighbours": "measures.neighbours",
    "restart": "measures.restart",
    "bridge": "measures.bridge",
    "page": "measures.page",
    "strategies": "measures.strategies",
    "dynamic-arcs": "papers.dynamic_arcs",
    "dependency-trees": "papers.dependency_trees",
    "triangles": "papers.triangles",
    "conditional": "papers.conditional",
    "domain-ordering": "papers.domain_ordering",
}


@click.command(epilog=f"NAMES: {', '.join(MEASURES)}. By default all, which takes half an hour.")
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)), metavar="[NAMES]...")
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public instances. Without it, the measures that read them are skipped.",
)
@click.option(
    "--stream",
    "streams",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A shop's events, for a measure to run in place of its own. May be repeated. Implies --no-write.",
)
@click.option("--quick", is_flag=True, help="Small sizes, to try things out. Implies --no-write.")
@click.option("--write/--no-write", default=True, help="Update the manual's tables and plots.")
def main(
    names: tuple[str, ...], data: Path | None, streams: tuple[Path, ...], quick: bool, write: bool
) -> None:
    """Measure the installed arcwatch beside its peers. Exits with 1 if their answers differ.

    \b
    Example:
      python -m benchmarks temporal solving --data instances/
    """
    if "(compiled)" not in version():
        raise click.ClickException(f"{version()} says nothing about speed; run `make install` first")
    failed = []
    for name in names or MEASURES:
        click.echo(f"## {name}\n")
        started = time.monotonic()
        try:
            report = run_forked(partial(_measure, name, Options(data, quick, streams)))
        except Unavailable as reason:
            click.echo(f"Skipped: {reason}\n")
        except Exception:
            traceback.print_exc()
            failed.append(name)
        else:
            click.echo(f"{render(report)}\n\nTook {time.monotonic() - started:.0f} s.\n")
            if write and not quick and not streams:
                write_section(PAGES[MEASURES[name].partition(".")[0]], name, report, _setting())
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


def _measure(name: str, options: Options) -> Report:
    collect_seldom()  # as the commands do; peers and baselines get the same
    try:
        report: Report = import_module(f"benchmarks.{MEASURES[name]}").measure(options)
    except ModuleNotFoundError as error:
        if (error.name or "").startswith(("arcwatch", "benchmarks", "support")):
            raise
        raise Unavailable(f"it needs {error.name}: pip install '.[bench]'") from None
    return report


def _setting() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    machine = f"{os.cpu_count()} cores of {models[0] if models else platform.machine()}"
    load = os.getloadavg()[0]
    return f"{version()}, Python {platform.python_version()}, {machine}, load {load:.1f}, {date.today()}."


if __name__ == "__main__":
    main()
