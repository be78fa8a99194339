import json
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from support.command import arcwatch

ROOT = Path(__file__).parents[2]
COMMITTED = ROOT / "docs/schema"


def committed(name):
    return json.loads((COMMITTED / name).read_text())


def test_the_committed_schemas_are_what_the_types_give(tmp_path):
    arcwatch("schema", "--into", tmp_path)
    fresh = {path.name: path.read_text() for path in tmp_path.iterdir()}
    stored = {path.name: path.read_text() for path in COMMITTED.iterdir()}
    assert stored == fresh, "stale: run `arcwatch schema --into docs/schema`"


@pytest.mark.parametrize("name", ["events", "results"])
def test_the_command_prints_a_valid_schema(name):
    schema = json.loads(arcwatch("schema", name).stdout)
    Draft7Validator.check_schema(schema)
    assert schema == committed(f"{name}.schema.json")


@pytest.mark.parametrize(
    "event",
    [
        {"op": "tock", "now": 3},
        {"op": "tick"},
        {"op": "tick", "now": True},
        {"op": "tick", "now": 3, "rewnid": True},
        {"op": "declare", "name": "", "kind": "point"},
        {"op": "declare", "name": "a", "kind": "point", "window": [1, 2, 3]},
        {"op": "add", "id": "c", "type": "distance", "from": "a", "within": [0, 1]},
        {"op": "batch", "events": [{"op": "remove"}]},
        {"op": "ask", "about": "weather"},
        7,
    ],
    ids=json.dumps,
)
def test_the_schema_refuses_a_misshapen_event(event):
    assert not Draft7Validator(committed("events.schema.json")).is_valid(event)


def test_results_may_gain_fields_but_not_change_them():
    validator = Draft7Validator(committed("results.schema.json"))
    result = {"network": "n", "seq": 1, "outcome": "applied"}
    assert validator.is_valid(result | {"a_later_field": 1})
    assert not validator.is_valid(result | {"verdict": "fine"})
    assert not validator.is_valid(result | {"alerts": [{"id": "c"}]})


def test_asyncapi_names_every_topic_under_the_prefix():
    document = json.loads(arcwatch("schema", "asyncapi", "--prefix", "plant/7").stdout)
    channels = ("events", "questions", "deltas", "alerts", "warnings", "answers", "status")
    expected = {f"plant/7/{{network}}/{channel}" for channel in channels} | {"plant/7/_daemons/{name}"}
    assert {channel["address"] for channel in document["channels"].values()} == expected
