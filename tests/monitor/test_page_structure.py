import random
import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from arcwatch.monitor.page import document
from arcwatch.monitor.page.document import join_modules
from arcwatch.monitor.page.structure import Structure
from arcwatch.protocol.processor import Processor
from support.driver import batch, distance, point, remove, tick


def random_event(rng):
    name, other, id = rng.choice("abc"), rng.choice("abc"), rng.choice("xyz")
    ref = name + rng.choice([".start", ".end"])
    task = {"op": "declare", "name": name, "kind": "task", "tracked": True, "optional": name == "c"}
    gap = {"op": "add", "id": id, "type": "distance", "from": ref, "to": f"{other}.start"}
    if rng.random() < 0.2:
        return {"op": "batch", "events": [random_event(rng) for _ in range(3)]}
    return rng.choice(
        [
            task | {"window": [0, rng.choice([None, 50, 60])], "duration": rng.randint(1, 3)},
            task,
            task | {"work": 2},
            gap | {"from": f"{name}.end", "within": [0, None]},
            {
                "op": "downtime",
                "id": id,
                "resource": "m",
                "during": rng.choice([None, [5, rng.randint(6, 9)]]),
            },
            gap | {"within": [rng.randint(0, 9), 20]},
            {"op": "relax", "id": rng.choice([id, f"deadline:{name}"]), "within": [0, rng.randint(20, 90)]},
            {"op": "relax", "id": rng.choice([id, f"observed:{ref}"])},
            {"op": "observe", "var": ref, "value": rng.randint(0, 40)},
            {"op": rng.choice(["activate", "deactivate"]), "name": name},
            {"op": "tick", "now": rng.randint(0, 30)},
            {"op": "remove", "name": name} if rng.random() < 0.7 else {"op": "reset"},
        ]
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_recorded_changes_fold_to_the_plans_structure_after_every_event(seed):
    rng, processor, structure = random.Random(seed), Processor("n"), Structure()
    folded = defaultdict(dict)
    for _ in range(300):
        event = random_event(rng)
        result = processor.step(event)
        for field, changes in structure.changes(processor.plan.ledger, event, result).items():
            folded[field] = {
                key: value for key, value in (folded[field] | changes).items() if value is not None
            }
        state = processor.ask({"op": "ask", "about": "state"})
        assert folded["constraints"] == {
            id: c for id, c in state["constraints"].items() if c["type"] != "clock"
        }
        assert folded["declarations"].keys() == state["declarations"].keys()
        assert sorted(folded["presumed"]) == sorted(state["presumed"])
        assert {id: one["during"] for id, one in folded["downtimes"].items()} == {
            one["id"]: one["during"] for one in state["downtimes"]
        }
        assert folded["head"].get("now") == state["now"]


def test_a_constraint_that_leaves_unnamed_is_noticed_while_a_clock_fact_takes_its_place():
    processor, structure = Processor("n"), Structure()
    for event in (
        batch(point("a", tracked=True), point("b"), distance("gap", "a", "b", [0, 9])),
        batch(remove("b"), tick(1)),
    ):
        result = processor.step(event)
        changes = structure.changes(processor.plan.ledger, event, result)
    assert changes["constraints"] == {"gap": None}


def test_no_two_modules_of_the_script_declare_one_name():
    script = join_modules(Path(document.__file__).parent / "script/main.js", set())
    names = Counter(re.findall(r"^(?:async )?(?:function\*?|class|const|let) (\w+)", script, re.MULTILINE))
    assert "App" in names and [name for name, count in names.items() if count > 1] == []
