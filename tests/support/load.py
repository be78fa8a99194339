"""Events that flow while a test does harm, and the check that each took effect once."""

import os

from arcwatch.monitor.store import open_store
from arcwatch.protocol.fold import State
from support.waiting import wait_for
from support.workload import essence, unbroken_run, workload


def sized(small, full):
    """FULL_SIZE=1 runs the tests at the size that docs/promises.md states."""
    return full if os.environ.get("FULL_SIZE") else small


class Load:
    """Sends each event once and never again, so that any loss shows."""

    def __init__(self, peer, networks, count, workload=workload):
        self.peer = peer
        self.events = {network: workload(count, seed) for seed, network in enumerate(networks)}
        self.sent = 0

    def send(self, count):
        """The next events of every network, without waiting."""
        for index in range(self.sent, self.sent + count):
            for network, events in self.events.items():
                if index < len(events):
                    self.peer.publish(network, "events", events[index])
                    self.sent = index + 1

    def progress(self):
        """The `seq` that every network has reached."""
        return min(self.peer.latest_seq(network) for network in self.events)

    def wait_for_seq(self, seq):
        wait_for(lambda: self.progress() >= seq, lambda: f"seq {seq}; it is {self.progress()}", pause=0.005)

    def check(self, location):
        """Sends the rest. The journal, the topics and an unbroken run must then agree."""
        while self.sent < max(map(len, self.events.values())):
            self.wait_for_seq(self.sent)  # the client has only 65,535 packet ids
            self.send(5000 // len(self.events))
        with open_store(location, read_only=True) as store:
            for network, events in self.events.items():
                published = self.peer.results(network, len(events))
                journal = [entry.result for entry in store.entries(network, 1)]
                assert [result.get("event_id") for result in journal] == [e["event_id"] for e in events]
                assert {result["outcome"] for result in journal} == {"applied"}
                assert published == journal
                state = State()
                for result in self.peer.heard(network):
                    assert result["outcome"] == "duplicate" or result == journal[result["seq"] - 1]
                    state.fold(result)
                assert essence(state) == essence(unbroken_run(network, events)[1])
