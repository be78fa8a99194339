"""Short spellings of events, and a plan that tests can send them to and question freely."""

import json
import os

import msgpack
import pytest

from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.questions import answer, needs_copy
from arcwatch.protocol.plan.snapshot import dump, load

RESTART = {"op": "restart"}  # in a test's stream: go on from a snapshot


def seeds(count):
    """ARCWATCH_TEST_SCALE multiplies their number; ARCWATCH_TEST_SEED is the first."""
    first = int(os.environ.get("ARCWATCH_TEST_SEED", 0))
    return range(first, first + max(1, round(count * float(os.environ.get("ARCWATCH_TEST_SCALE", 1)))))


def point(name, **fields):
    return {"op": "declare", "name": name, "kind": "point", **fields}


def task(name, **fields):
    return {"op": "declare", "name": name, "kind": "task", **fields}


def choice(name, values, **fields):
    return {"op": "declare", "name": name, "kind": "choice", "values": list(values), **fields}


def composite(name, of, **fields):
    return {"op": "declare", "name": name, "kind": "composite", "of": list(of), **fields}


def add(id, type, **fields):
    return {"op": "add", "id": id, "type": type, **fields}


def distance(id, source, target, within, **fields):
    return add(id, "distance", **{"from": source, "to": target, "within": within}, **fields)


def domain(id, var, within, **fields):
    return add(id, "domain", var=var, within=within, **fields)


def compare(id, left, operator, right, **fields):
    return add(id, "compare", **{"left": left, "is": operator, "right": right}, **fields)


def allen(id, left, relations, right, **fields):
    return add(id, "allen", left=left, relations=list(relations), right=right, **fields)


def uses(id, name, resource, **fields):
    return add(id, "uses", task=name, resource=resource, **fields)


def relax(id, **fields):
    return {"op": "relax", "id": id, **fields}


def observe(var, value):
    return {"op": "observe", "var": var, "value": value}


def tick(now, **fields):
    return {"op": "tick", "now": now, **fields}


def progress(name, **fields):
    return {"op": "progress", "name": name, **fields}


def calendar(name, **fields):
    return {"op": "calendar", "name": name, **fields}


def resource(name, **fields):
    return {"op": "resource", "name": name, **fields}


def downtime(id, name, during):
    return {"op": "downtime", "id": id, "resource": name, "during": during}


def remove(name):
    return {"op": "remove", "name": name}


def batch(*events):
    return {"op": "batch", "events": list(events)}


def configure(**settings):
    return {"op": "configure", **settings}


class Driver:
    """A plan with its history. A copy is a replay of that, so no question spoils the plan."""

    def __init__(self, *events):
        self.plan = Plan()
        self.history = []
        self.send(*events)

    def send(self, *events):
        """The result of the last event."""
        result = {}
        for event in events:
            result = {}
            if event == RESTART:
                self.plan = load(msgpack.unpackb(msgpack.packb(dump(self.plan))))
            else:
                self.plan.apply(event, result)
            self.history.append(event)
        return result

    def refusal(self, event):
        with pytest.raises(Rejection) as caught:
            if event.get("op") == "ask":
                answer(self.copy().plan, event)
            else:
                self.send(event)
        return caught.value

    def copy(self):
        return Driver(*self.history)

    def ask(self, about, **fields):
        question = {"op": "ask", "about": about, **fields}
        return answer(self.copy().plan if needs_copy(question) else self.plan, question)

    def domains(self):
        return self.ask("state")["domains"]

    def alerts(self):
        return {alert["id"]: alert for alert in self.ask("state")["alerts"]}


def read_stream(path):
    return [json.loads(line) for line in path.read_text().splitlines()]
