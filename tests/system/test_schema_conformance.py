"""What the examples send and what arcwatch really gives back both fit the generated schemas."""

import json
import re
import subprocess
import sys
from pathlib import Path

from jsonschema import Draft7Validator

from support.command import LATE_WELD, arcwatch
from support.daemon import Daemon
from support.peer import Peer
from support.waiting import wait_for

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CASES = ROOT / "tests/engine/cases"
QUESTIONS = [
    {"op": "ask", "about": "state"},
    {"op": "ask", "about": "solution", "minimize": "makespan"},
    {"op": "ask", "about": "distance", "from": "weld.start", "to": "paint.end"},
    {"op": "ask", "about": "scenarios"},
    {"op": "ask", "about": "summary"},
    {"op": "ask", "about": "conflict", "id": "deadline:paint"},
    {"op": "ask", "about": "why", "var": "paint.end"},
    {"op": "ask", "about": "what_if", "events": LATE_WELD[4:]},
    {"op": "ask", "about": "repair", "id": "deadline:paint"},
    {"op": "ask", "about": "why", "var": "nothing"},
]
STORY = [
    *LATE_WELD[:4],
    *QUESTIONS,
    {"op": "remove", "name": "nothing"},
    *[LATE_WELD[4] | {"event_id": 1}] * 2,
]


def strict(name):
    """The schema, closed to fields that it does not name, so that a field left out of the types shows."""

    def close(schema):
        return {"additionalProperties": False} | schema if schema.get("type") == "object" else schema

    return json.loads((ROOT / "docs/schema" / name).read_text(), object_hook=close)


EVENTS = Draft7Validator(strict("events.schema.json"))
RESULTS = Draft7Validator(strict("results.schema.json"))


def read_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def check_with_results(events):
    replies = arcwatch("replay", "-", events=events).replies
    assert events and len(replies) == len(events)
    for event, reply in zip(events, replies, strict=True):
        EVENTS.validate(event)
        RESULTS.validate(reply)


def test_every_kind_of_question_and_outcome_fits():
    check_with_results(STORY)


def test_every_case_fits():
    files = sorted(CASES.glob("*.jsonl"))
    check_with_results(
        [event | {"network": file.stem} for file in files for event in read_lines(file.read_text())]
    )


def test_the_spreadsheet_example_fits():
    plan = arcwatch("import", EXAMPLES / "spreadsheet/plan.csv", "--timezone", "Europe/Berlin").replies
    check_with_results(plan + read_lines((EXAMPLES / "spreadsheet/progress.jsonl").read_text()))


def test_the_fleet_example_fits():
    traffic = subprocess.check_output([sys.executable, EXAMPLES / "fleet/simulate.py"], text=True)
    settings = EXAMPLES / "fleet/fleet.toml"
    check_with_results(
        arcwatch("bridge", "vda5050", "-", "--settings", settings, events=traffic.splitlines()).replies
    )


def test_every_event_written_out_in_the_docs_and_examples_fits():
    files = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *EXAMPLES.rglob("*.jsonl"), *EXAMPLES.rglob("*.sh")]
    written = [
        text for file in files for text in re.findall(r"^(?:echo ')?(\{\"op\".*\})", file.read_text(), re.M)
    ]
    assert written
    for text in written:
        EVENTS.validate(json.loads(text))


def test_what_the_daemon_publishes_fits_the_asyncapi_document(tmp_path):
    document = strict("asyncapi.json")
    outputs = {
        operation["channel"]["$ref"].rpartition("/")[2]
        for operation in document["operations"].values()
        if operation["action"] == "send"
    }
    with Daemon(tmp_path) as daemon, Peer(daemon.broker) as peer:
        peer.send("line", *LATE_WELD)
        peer.results("line", len(LATE_WELD))
        peer.ask("line", about="state")
        job = {
            "op": "declare",
            "name": "job",
            "kind": "task",
            "work": 100,
            "window": [0, 50],
            "tracked": True,
        }
        peer.send("warned", job, {"op": "forecast"})
        for channel in (document["channels"][name] for name in outputs):
            topic = re.compile(re.sub(r"\{\w+\}", "[^/]+", channel["address"]))
            payloads = [message["payload"] for message in channel["messages"].values()]
            validator = Draft7Validator({"anyOf": payloads, "components": document["components"]})
            for message in wait_for(
                lambda topic=topic: [m for m in peer.messages if topic.fullmatch(m.topic)], topic
            ):
                validator.validate(json.loads(message.payload))
