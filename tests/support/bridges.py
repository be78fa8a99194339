"""What the tests of the bridges share."""

import json
import os
import tempfile
from pathlib import Path

from arcwatch.protocol.mapping.map_file import read_map
from arcwatch.protocol.mapping.mapper import Mapper
from arcwatch.protocol.times import read_time
from support.command import ARCWATCH
from support.daemon import Daemon
from support.plans import ROOT
from support.servers import Server, free_port

START = 1_773_640_800_000
MACHINES = ROOT / "examples" / "machines"


def example(name):
    return (MACHINES / f"{name}.toml").read_text()


def restarted(old, new, stored):
    """Commits the old translator's changes to the dictionary `stored`, and restores the new one from it."""
    for name, table in old.tables.items():
        for key, record in table.take_changes():
            stored.pop((name, key), None)
            stored[name, key] = record
    for (name, key), record in stored.items():
        if record is not None:
            new.tables[name].restore(key, record)
    return new


def brief(event):
    """An event as a few words, with times in seconds from START."""

    def seconds(stamp):
        return f"{(read_time(stamp, 'ms', None) - START) / 1000:g}"

    if event["op"] == "observe":
        is_time = event["var"].endswith((".start", ".end"))
        return f"{event['var']} {seconds(event['value']) if is_time else event['value']}"
    if event["op"] == "progress":
        amount = event.get("remaining") or f"{event['done']}/{event['of']}"
        return f"{event['name']} {amount} at {seconds(event['at'])}"
    if event["op"] == "downtime":
        return f"{event['id']} {'-'.join(map(seconds, event['during'] or ())) or 'withdrawn'}"
    return f"{event['op']} {event.get('id') or event.get('name') or event.get('group')}"


class Gateway:
    """A live map that is told the time. `events` and `problems` have all that it has said."""

    def __init__(self, text):
        self.events, self.problems = [], []
        self._map, self._stored = read_map(text), {}
        self.mapper = self._begin(Mapper(self._map, live=True))

    def send(self, second, topic, payload):
        """The brief events, first those that time has brought."""
        payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        before = self.wait(second)
        return before + self._note(self.mapper.take(topic, payload, START + round(1000 * second)))

    def wait(self, second):
        return self._note(self.mapper.poll(START + round(1000 * second)))

    def restart(self):
        self.mapper = self._begin(restarted(self.mapper, Mapper(self._map, live=True), self._stored))

    def kinds(self):
        return [kind for kind, _ in self.problems]

    def _begin(self, mapper):
        mapper.on_problem = lambda *problem: self.problems.append(problem)
        mapper.begin()
        return mapper

    def _note(self, events):
        self.events += events
        return [brief(member) for event in events for member in event.get("events", [event])]


class Bridge(Server):
    """`arcwatch bridge` as a process that has subscribed. It keeps its state from one start to the next."""

    request, metric = Daemon.request, Daemon.metric

    def __init__(self, folder, broker, *arguments):
        self.folder = Path(tempfile.mkdtemp(prefix="bridge-", dir=folder))
        self.log = self.folder / "log"
        self.http = f"http://127.0.0.1:{free_port()}"
        self.arguments = [*arguments, "--broker", broker, "--state", self.folder, "--http", self.http]

    def start(self, patch=None, waits=True):
        """`patch` is Python source that runs first, to plant a crash."""
        (self.folder / "sitecustomize.py").write_text(patch or "")
        path = os.pathsep.join(filter(None, [str(self.folder), os.environ.get("PYTHONPATH")]))
        before = self.output().count("following") if self.process else 0
        self.launch([ARCWATCH, *self.arguments], cwd=ROOT, env=os.environ | {"PYTHONPATH": path})
        if waits:
            self.wait_until(lambda: self.output().count("following") > before, "the bridge to subscribe")
        return self
