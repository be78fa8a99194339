"""Published answers of public instances. How fast they come is for the benchmarks to say."""

import csv
import json
import re
from itertools import combinations
from random import Random

import pytest

from arcwatch.protocol.imports.files import file_events
from arcwatch.protocol.plan.questions import answer
from support.driver import Driver, add, allen, batch, choice, compare, configure, distance, point, relax, task
from support.oracle.trial import violations
from support.plans import DATA, needs_data

pytestmark = needs_data
SECONDS = 300


def published(folder, what):
    if not DATA.is_dir():
        return {}
    with (DATA / folder / "answers.csv").open(newline="") as file:
        return {name: value for name, known, value, *_ in csv.reader(file) if known.partition(",")[0] == what}


def rows(path):
    return [line.split() for line in (DATA / path).read_text().splitlines() if line.strip()]


def solve(events, **fields):
    """As one batch without search, and then a question."""
    plan = Driver(configure(search_budget=0), batch(*events)).plan
    reply = answer(plan, {"about": "solution", "seconds": SECONDS, **fields})
    if plan.open_alerts():
        return reply | {"status": "none"}
    assert "values" not in reply or not violations(events, reply["values"])
    return reply


@pytest.mark.parametrize(("name", "bound"), published("rcpsp-max", "network_lower_bound").items())
def test_a_project_keeps_its_lower_bound_while_lags_come_and_go(name, bound):
    events, bound, random = file_events((DATA / "rcpsp-max" / name).read_bytes()), int(bound), Random(name)
    events = [event for event in events if event.get("type") != "uses"]  # the bound counts no resource
    sink = [event["name"] for event in events if event["op"] == "declare"][-1]
    driver = Driver(*events)
    domains = driver.domains()
    assert domains[sink][0][0] == bound
    lags = [event for event in events if event["op"] == "add" and event["id"].startswith("lag:")]
    half = random.sample(lags, len(lags) // 2)
    driver.send(*[relax(lag["id"]) for lag in half], *random.sample(half, len(half)))
    assert driver.domains() == domains
    [alert] = driver.send(point(sink, window=[None, bound - 1]))["alerts"]
    assert (alert["id"], alert["shortfall"], alert["minimal"]) == (f"deadline:{sink}", 1, True)
    assert driver.send(point(sink, window=[None, bound]))["verdict"] == "consistent"


def test_verdicts_reproduce_the_composition_table():
    table = re.findall(r"(\S+) *: *(\S+) *:: *\((.*)\)", (DATA / "allen/gqr/allen.comp").read_text())
    symbols = dict.fromkeys(first for first, _, _ in table)
    assert (len(table), len(symbols)) == (169, 13)
    driver = Driver(*[task(name) for name in "abc"])
    for first, second, composed in table:
        driver.send(allen("ab", "a", [first], "b"), allen("bc", "b", [second], "c"))
        verdicts = {symbol: driver.send(allen("ac", "a", [symbol], "c"))["verdict"] for symbol in symbols}
        assert verdicts == {s: "consistent" if s in composed.split() else "inconsistent" for s in symbols}


@pytest.mark.parametrize(("name", "consistent"), published("allen", "consistent").items())
def test_path_consistent_networks_get_their_true_verdict(name, consistent):
    network = json.loads((DATA / "allen" / name).read_text())
    driver = Driver(*[task(node) for node, _ in network["nodes"]])
    result = driver.send(*[allen(a + b, a, relations.split("|"), b) for a, b, relations in network["edges"]])
    assert result["verdict"] == {"true": "consistent", "false": "inconsistent"}[consistent]


@pytest.mark.parametrize("name", ["myciel4.col", "queen5_5.col", "anna.col", "homer.col"])
def test_a_graph_needs_its_chromatic_number_of_colours(name):
    edges = {tuple(sorted(row[1:])): None for row in rows(f"csp-colouring/{name}") if row[0] == "e"}
    edges = [(a, b) for a, b in edges if a != b]
    needed = int(published("csp-colouring", "chromatic_number")[name])
    for colours, status in ((needed, "found"), (needed - 1, "none")):
        events = [choice(node, range(colours)) for node in sorted({node for edge in edges for node in edge})]
        assert solve(events + [compare(f"{a}-{b}", a, "!=", b) for a, b in edges])["status"] == status


@pytest.mark.parametrize("name", ["frb30-15-1.mis", "frb30-15-2.mis"])
def test_a_forced_model_rb_instance_is_solved(name):
    forbidden = {pair: [] for pair in combinations(range(30), 2)}
    for row in rows(f"csp-frb/{name}"):
        if row[0] == "e":
            (a, value), (b, partner) = sorted(divmod(int(vertex) - 1, 15) for vertex in row[1:])
            forbidden.get((a, b), []).append([value, partner])
    events = [choice(str(i), range(15)) for i in range(30)]
    events += [
        add(f"{a}-{b}", "table", vars=[str(a), str(b)], forbidden=p) for (a, b), p in forbidden.items() if p
    ]
    assert solve(events)["status"] == "found"


@pytest.mark.parametrize("name", ["11", "2-f24", "2-f25", "3-f10", "6-w2"])
def test_a_frequency_assignment_gets_its_published_status(name):
    values = {row[0]: [int(value) for value in row[2:]] for row in rows(f"csp-rlfap/dom{name}.txt")[1:]}
    events = [choice(link, values[kind]) for link, kind in rows(f"csp-rlfap/var{name}.txt")[1:]]
    for i, (a, b, sign, k) in enumerate(rows(f"csp-rlfap/ctr{name}.txt")[1:]):
        k = int(k)
        events.append(
            distance(f"c{i}", a, b, [[-k, -k], [k, k]] if sign == "=" else [[None, -k - 1], [k + 1, None]])
        )
    status = published("csp-rlfap", "status")[f"ctr{name}.txt"]
    assert solve(events)["status"] == {"sat": "found", "unsat": "none"}[status]


@pytest.mark.parametrize(
    ("folder", "name"),
    [("jobshop", name) for name in ("ft06", "la01", "la02", "la03", "la04", "la05", "la16")]
    + [("flexible-jobshop", f"{name}.txt") for name in ("kacem/k1", "kacem/k2", "brandimarte/mk01")]
    + [("flexible-jobshop", f"fattahi/sfjs0{number}.txt") for number in (1, 7, 9)],
)
def test_a_shop_reaches_its_optimal_makespan(folder, name):
    reply = solve(file_events((DATA / folder / name).read_bytes()), minimize="makespan")
    assert (reply["status"], reply["makespan"]) == (
        "optimal",
        int(published(folder, "optimal_makespan")[name]),
    )


def test_a_shop_with_an_operation_that_takes_no_time_gets_a_valid_schedule():
    reply = solve(file_events((DATA / "jobshop/orb07").read_bytes()))
    assert reply["status"] == "found"
    assert reply["makespan"] >= int(published("jobshop", "optimal_makespan")["orb07"])


@pytest.mark.parametrize(
    ("folder", "name", "optimum"),
    [("psplib", *row) for row in published("psplib", "optimal_makespan").items()]
    + [("setup-times", *row) for row in published("setup-times", "optimal makespan").items()],
)
def test_a_plan_with_pools_or_setups_reaches_its_optimal_makespan(folder, name, optimum):
    reply = solve(file_events((DATA / folder / name).read_bytes()), minimize="makespan")
    assert (reply["status"], reply["makespan"]) == ("optimal", int(optimum))


@pytest.mark.parametrize("name", published("rcpsp-max", "status_with_resources"))
def test_a_project_whose_lags_leave_its_pools_no_room_is_refuted(name):
    assert solve(file_events((DATA / "rcpsp-max" / name).read_bytes()))["status"] == "none"
