"""Running converted plans in tests, where no event may be rejected."""

import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from arcwatch.monitor.cli import main
from arcwatch.protocol.processor import Processor

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("PUBLIC_DATA", ROOT / "instances")).absolute()
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public data sets are not in instances/ or $PUBLIC_DATA"
)


class Plant:
    """A network that remembers which alerts were raised, and at what time on its clock."""

    def __init__(self):
        self.processor = Processor("default")
        self.plan = self.processor.plan
        self.seq = 0
        self.raised = []
        self.now = None

    def take(self, events):
        for event in events:
            event = {key: value for key, value in event.items() if key != "network"}
            result = self.processor.step(json.dumps(event).encode())
            assert result["outcome"] == "applied", (event, result)
            self.seq, self.plan = result["seq"], self.processor.plan
            self.now = event.get("now", self.now)
            self.raised += [(a["id"], self.now) for a in result.get("alerts", []) if a["state"] == "raised"]
        return self

    def state(self):
        return self.processor.ask({"op": "ask", "about": "state"})

    def earliest(self, ref):
        return self.state()["domains"][ref][0][0]

    def best(self):
        question = {"op": "ask", "about": "solution", "minimize": "makespan", "seconds": 120}
        return Processor.load(self.processor.dump()).ask(question)


def loaded(events):
    return Plant().take(events)


def run(*arguments, stdin=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def printed(*arguments, stdin=None):
    """The JSON lines of a command that must succeed."""
    outcome = run(*arguments, stdin=stdin)
    assert outcome.exit_code == 0, outcome.stderr
    return [json.loads(line) for line in outcome.stdout_bytes.splitlines()]


def imported(content, *flags):
    return printed("import", "-", *flags, stdin=content)


def refusal(content, *flags):
    """The errors of an import that must fail and print no event."""
    outcome = run("import", "-", *flags, stdin=content)
    assert (outcome.exit_code, outcome.stdout) == (2, ""), outcome.output
    return [
        line.removeprefix("error: ") for line in outcome.stderr.splitlines() if line.startswith("error: ")
    ]


def warnings_of(content, *flags):
    outcome = run("import", "-", *flags, stdin=content)
    assert outcome.exit_code == 0, outcome.stderr
    return outcome.stderr
