"""The benchmarks' own checks can fail, and their baselines are right. Nothing here is timed."""

import re
import subprocess
import sys
from itertools import product
from pathlib import Path
from random import Random

import pytest

sys.path.append(str(Path(__file__).parents[1]))

from arcwatch.protocol.generate.finite import finite
from arcwatch.protocol.imports.files import file_events
from benchmarks.__main__ import MEASURES
from benchmarks.baselines.acdc import AcDc
from benchmarks.baselines.binary_network import Relation
from benchmarks.baselines.dnac4 import DnAc4
from benchmarks.baselines.dnac6 import DnAc6
from benchmarks.baselines.label_search import LabelSearch
from benchmarks.measures import orders
from benchmarks.page import PAGES as BENCHMARK_PAGES
from benchmarks.page import write_section
from benchmarks.report import Options, Report, Table, at_least
from benchmarks.running import Loaded
from benchmarks.workloads.meaning import COMPARISONS, faults
from support.driver import task, uses
from support.manual import PAGES
from support.plans import ROOT


def arc_consistent(domains, constraints):
    domains = {name: list(values) for name, values in domains.items()}
    while True:
        before = dict(domains)
        for event in constraints:
            left, right, holds = event["left"], event["right"], COMPARISONS[event["is"]]
            pairs = [pair for pair in product(domains[left], domains[right]) if holds(*pair)]
            domains[left], domains[right] = (sorted(set(side)) for side in zip(*pairs, strict=True))
        if domains == before:
            return list(domains.values())


@pytest.mark.parametrize("algorithm", [AcDc, DnAc4, DnAc6])
def test_a_baseline_keeps_exactly_the_arc_consistent_values(algorithm):
    for seed in range(15):
        stream = finite(variables=6, values=6, tightness=Random(seed).random(), changes=20, seed=seed)
        domains = {event["name"]: event["values"] for event in stream.declarations}
        network, names, live = algorithm(list(domains.values())), list(domains), {}
        for event in stream.constraints + stream.changes:
            if event["op"] == "add":
                live[event["id"]] = event
                relation = Relation([COMPARISONS[event["is"]](gap, 0) for gap in range(-12, 13)])
                network.add(event["id"], names.index(event["left"]), names.index(event["right"]), relation)
            else:
                del live[event["id"]]
                network.relax(event["id"])
            assert [domain.remaining() for domain in network.domains] == arc_consistent(
                domains, live.values()
            )


def test_label_search_counts_only_the_ranges_that_fit_together():
    short_or_long = [[1, 2], [10, 11]]
    assert LabelSearch(3, [(0, 1, short_or_long), (1, 2, short_or_long), (0, 2, [[11, 13]])]).count() == 2


def test_a_schedule_that_is_tampered_with_is_caught():
    events = file_events(b"2 2\n0 3 1 2\n0 2 1 4\n")
    answer, _ = Loaded(events).solve(minimize="makespan")
    values = answer["values"]
    assert faults(events, values) == []
    assert "J1-2" in faults(events, values | {"J1-2.end": values["J1-2.end"] + 1})
    assert "after:J1-2:J1-1" in faults(events, values | {"J1-2.start": 0, "J1-2.end": 2})
    assert "M0" in faults(events, values | {"J1-1.start": 0, "J1-1.end": 3, "J2-1.start": 1, "J2-1.end": 3})


def test_a_schedule_that_overloads_a_pool_or_skips_a_setup_is_caught():
    events = [task(name, duration=2) for name in "abc"]
    events += [uses(name, name, "oven", family=name) for name in "abc"]
    pool, setups = (
        {"op": "resource", "name": "oven", **f} for f in ({"capacity": 2}, {"setup": [["a", "*", 3]]})
    )

    def broken(resource, *starts):
        values = {f"{name}.start": start for name, start in zip("abc", starts, strict=True)}
        return faults(
            [resource, *events], values | {ref[0] + ".end": time + 2 for ref, time in values.items()}
        )

    assert [broken(pool, 0, 0, 2), broken(pool, 0, 0, 1)] == [[], ["oven"]]
    assert [broken(setups, 0, 5, 7), broken(setups, 0, 4, 7)] == [[], ["oven"]]


def test_the_page_has_a_section_for_each_measure():
    for folder, page in BENCHMARK_PAGES.items():
        names = [name for name, module in MEASURES.items() if module.startswith(folder)]
        assert sorted(re.findall(r"<!-- /([\w-]+) -->", page.read_text())) == sorted(names)


def test_writing_a_section_replaces_it_and_keeps_the_text_around_it(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("method\n<!-- a -->\nold\n<!-- /a -->\nremarks\n")
    write_section(page, "a", Report([Table(["ms"], [[1234.5]])], [at_least("Speed", 1.5, 2)]), "machine")
    text = page.read_text()
    assert text.startswith("method\n<!-- a -->\n| ms |") and text.endswith("<!-- /a -->\nremarks\n")
    assert "old" not in text and "| Speed: at least 2 | 1.5 | **no** |" in text


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks read /proc")
def test_a_measure_runs_through_replay():
    [table] = orders.measure(Options(quick=True)).tables
    assert table.column("events so far")[-1] == 5000
    assert min(table.column("µs an event")) > 0 and min(table.column("MB")) > 0


def test_the_scripts_that_the_manual_names_start_and_know_their_flags():
    text = "".join(page.read_text() for page in PAGES.values())
    commands = re.findall(r"`python (benchmarks/\w+\.py[^`]*)`", text)
    assert commands
    for command in commands:  # a whole run takes minutes
        words = [sys.executable, *command.split(), "--no-such"]
        done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
        assert done.stderr.endswith("error: unrecognized arguments: --no-such\n"), done.stderr
