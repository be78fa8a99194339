"""The log of a real model factory (Malburg, Grüger and Bergmann, CC BY 4.0), as a monitor would hear it.

A case is declared at its first start, with its route as it was run and the planned time of each step.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.report import Event

_Step = dict[str, dict[str, Any]]  # its rows, by transition


class Begun(NamedTuple):
    """A case has just started. `end` is when its last task really ended."""

    task: str
    end: int


def history(folder: Path) -> Iterator[Event | Begun]:
    timed: list[tuple[int, int, Event | Begun]] = []
    for case, steps in _cases(folder / "trier-june-2021.csv").items():
        plan: list[Event] = []
        begins, ends = steps[0]["start"]["ms"], max(step["complete"]["ms"] for step in steps)
        for index, step in enumerate(steps):
            name, row = f"{case}/{index}", step["start"]
            fields = {"work": _planned_ms(row), "window": [begins, None], "group": case, "tracked": True}
            plan.append({"op": "declare", "name": name, "kind": "task", **fields})
            uses = {"type": "uses", "task": name, "resource": row["org:resource"]}
            plan.append({"op": "add", "id": f"uses:{name}", **uses})
            if index:
                link = {"from": f"{case}/{index - 1}.end", "to": f"{name}.start", "within": [0, None]}
                plan.append({"op": "add", "id": f"after:{name}", "type": "distance", **link})
            end = max(step["complete"]["ms"], row["ms"] + 1)
            timed.append((end, 1, {"op": "observe", "var": f"{name}.end", "value": end}))
            timed.append((row["ms"], 2, {"op": "observe", "var": f"{name}.start", "value": row["ms"]}))
        timed.append((begins, 0, {"op": "batch", "events": plan}))
        timed += [(begins, 3, {"op": "tick", "now": begins}), (begins, 3, Begun(name, ends))]
        timed.append((ends + 1, 4, {"op": "remove", "group": case}))
    return (entry for _, _, entry in sorted(timed, key=lambda row: row[:2]))


def _cases(path: Path) -> dict[str, list[_Step]]:
    steps: dict[str, dict[int, _Step]] = defaultdict(lambda: defaultdict(dict))
    with path.open() as file:
        for row in csv.DictReader(file):
            ms = round(1000 * datetime.fromisoformat(row["timestamp"]).replace(tzinfo=UTC).timestamp())
            steps[row["case_id"]][int(row["event_id"])][row["lifecycle:transition"]] = row | {"ms": ms}
    return {case: [own[step] for step in sorted(own)] for case, own in steps.items()}


def _planned_ms(row: dict[str, Any]) -> int:
    hours, minutes, seconds = map(int, row["planned_operation_time"].split()[-1].split(":"))
    return 1000 * (3600 * hours + 60 * minutes + seconds)
