"""Forecasts on the log of a real model factory (Malburg, Grüger and Bergmann, CC BY 4.0)."""

import csv
from collections import defaultdict
from datetime import UTC, datetime
from statistics import mean, median

from arcwatch.protocol.plan.questions import answer
from support.driver import Driver, batch, configure, observe, tick
from support.forecasts import after, job
from support.plans import DATA, needs_data


def cases():
    """For each, its steps in order: the rows by transition."""
    steps = defaultdict(lambda: defaultdict(dict))
    with (DATA / "shop-logs/trier-june-2021.csv").open() as file:
        for row in csv.DictReader(file):
            row["ms"] = round(1000 * datetime.fromisoformat(row["timestamp"]).replace(tzinfo=UTC).timestamp())
            steps[row["case_id"]][int(row["event_id"])][row["lifecycle:transition"]] = row
    return {case: [own[step] for step in sorted(own)] for case, own in steps.items()}


def planned_ms(row):
    hours, minutes, seconds = map(int, row["planned_operation_time"].split()[-1].split(":"))
    return 1000 * (3600 * hours + 60 * minutes + seconds)


@needs_data
def test_at_a_cases_first_start_the_expected_end_is_nearer_than_the_earliest():
    timed = []
    for case, steps in cases().items():
        plan, begins, ends = [], steps[0]["start"]["ms"], max(step["complete"]["ms"] for step in steps)
        for i, step in enumerate(steps):
            name, row = f"{case}/{i}", step["start"]
            plan += job(name, planned_ms(row), row["org:resource"], release=begins, group=case)
            plan += [after(f"{case}/{i - 1}", name)] if i else []
            timed.append((row["ms"], 2, observe(f"{name}.start", row["ms"]), None))
            end = max(step["complete"]["ms"], row["ms"] + 1)
            timed.append((end, 1, observe(f"{name}.end", end), None))
        timed += [(begins, 0, batch(*plan), None), (begins, 3, tick(begins), (name, ends))]
        timed.append((ends + 1, 4, {"op": "remove", "group": case}, None))
    shop, expected, earliest = Driver(configure(search_budget=0)), [], []
    for _, _, event, last in sorted(timed, key=lambda row: row[:2]):
        shop.send(event)
        if last:
            name, end = last
            earliest.append(abs(shop.domains()[f"{name}.end"][0][0] - end) / 1000)
            forecast = answer(shop.plan, {"about": "forecast", "samples": 16})
            expected.append(abs(forecast["tasks"][name]["end"] - end) / 1000)
    for name, errors in (("expected", expected), ("earliest", earliest)):
        print(f"{name}: median {median(errors):.1f} s, mean {mean(errors):.1f} s, most {max(errors):.1f} s")
    assert len(expected) == 120 and median(expected) < median(earliest)
