"""Public plans with calendars, and a real shop's log, against what their own programs recorded."""

import csv
import json
from datetime import UTC, datetime

import pytest

from support.plans import DATA, loaded, needs_data

pytestmark = needs_data


def rows(path):
    return list(csv.reader((DATA / path).read_text().splitlines()))[1:]


def primavera_events(name):
    """The data set holds each plan as events already, with each lag as a task of its own."""
    return [json.loads(line) for line in (DATA / "calendars" / name).read_text().splitlines()]


def shop_log_events():
    """Each case is planned whole when it first appears, and the clock moves every minute."""
    log = sorted(rows("shop-logs/trier-june-2021.csv"), key=lambda row: row[2])
    steps = {}
    for case, step, *_, resource, planned in sorted(log, key=lambda row: int(row[1])):
        hours, minutes, seconds = planned.removeprefix("0 days ").split(":")
        steps.setdefault(case, {}).setdefault(f"{case}/{step}", (resource, f"{hours}h{minutes}m{seconds}s"))
    yield {"op": "configure", "unit": "s", "timezone": "UTC"}
    minute = None
    for case, step, time, transition, *_ in log:
        if case in steps:
            yield {"op": "batch", "events": list(case_events(case, steps.pop(case)))}
        if side := {"start": "start", "complete": "end"}.get(transition):
            yield {"op": "observe", "var": f"{case}/{step}.{side}", "value": time}
        if time[:16] != minute:
            minute = time[:16]
            yield {"op": "tick", "now": time}


def case_events(case, steps):
    for before, (name, (resource, work)) in zip([None, *steps], steps.items(), strict=False):
        yield {"op": "declare", "name": name, "kind": "task", "work": work, "group": case, "tracked": True}
        yield {"op": "add", "id": f"uses:{name}", "type": "uses", "task": name, "resource": resource}
        if before:
            ends = {"from": f"{before}.end", "to": f"{name}.start"}
            yield {"op": "add", "id": f"after:{name}", "type": "distance", **ends, "within": [0, None]}


@pytest.mark.parametrize("name", ["takt.jsonl", "terminal.jsonl"])
def test_every_early_finish_is_the_one_that_primavera_stored(name):
    stored = {ref: int(minute) for file, ref, minute in rows("calendars/answers.csv") if file == name}
    domains = loaded(primavera_events(name)).state()["domains"]
    assert stored
    assert {ref: domains[ref][0][0] for ref in stored} == stored


def test_a_shops_log_replays_as_work_with_no_rejection_and_no_alert_on_a_duration():
    plant = loaded(shop_log_events())
    assert [id for id, _ in plant.raised if id.startswith("duration:")] == []
    ends = {}
    for ref, ranges in plant.state()["domains"].items():
        if ref.endswith(".end") and ranges[0][0] == ranges[0][1]:
            case = ref.partition("/")[0]
            ends[case] = max(ends.get(case, 0), ranges[0][0])
    recorded = {
        question.split()[0]: answer.split("|")[0] for _, question, answer, _ in rows("shop-logs/answers.csv")
    }
    assert ends.keys() == recorded.keys()
    for case, time in recorded.items():  # a step of under a second ends one second after its start
        assert ends[case] - int(datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp()) in (0, 1)
