"""Prints the VDA 5050 traffic of two vehicles as a recording. The second one stalls on its way to the dock.

python simulate.py | arcwatch bridge vda5050 - --settings fleet.toml | arcwatch replay -
"""

import argparse
import json
from datetime import UTC, datetime, timedelta
from itertools import count, pairwise

START = datetime(2026, 3, 16, 6, 0, tzinfo=UTC)
METRES = 20  # each edge, driven at 1 m/s
ACTION_SECONDS = {"pick": 10, "drop": 15}


class Vehicle:
    """Carries one load along a route, and notes every message with the second at which it is sent."""

    def __init__(self, serial, version, route, second, clock_error):
        self.serial, self.version, self.route = serial, version, route
        self.second, self.clock_error = second, clock_error
        self.order_id = f"load-{serial}"
        self.actions = {0: "pick", len(route) - 1: "drop"}
        self.statuses = {"pick": "WAITING", "drop": "WAITING"}
        self.nodes = [{"nodeId": node, "sequenceId": 2 * i, "released": True} for i, node in enumerate(route)]
        self.edges = [
            {"edgeId": f"{a}-{b}", "sequenceId": 2 * i + 1, "released": True}
            for i, (a, b) in enumerate(pairwise(route))
        ]
        self.headers = {"order": count(), "state": count()}
        self.messages = []

    def run(self, stall):
        self.send_order()
        for at in range(len(self.route)):
            if action := self.actions.get(at):
                self.statuses[action] = "RUNNING"
                self.report(at, driving=False, seconds=ACTION_SECONDS[action])
                self.statuses[action] = "FINISHED"
            if at == len(self.edges):
                self.report(at, driving=False)
            elif at == 1 and stall:
                self.report(at, driving=True, seconds=5)
                for _ in range(stall // 30):
                    self.report(at, driving=False, seconds=30)
                self.report(at, driving=True, seconds=METRES - 5)
            else:
                self.report(at, driving=True, seconds=METRES)
        return self.messages

    def send_order(self):
        nodes = [node | {"actions": []} for node in self.nodes]
        for at, action in self.actions.items():
            nodes[at]["actions"].append({"actionId": action, "actionType": action, "blockingType": "HARD"})
        edges = [edge | {"length": METRES, "actions": []} for edge in self.edges]
        if self.version < "3":
            for edge, (source, target) in zip(edges, pairwise(self.route), strict=True):
                edge |= {"startNodeId": source, "endNodeId": target}
        self.send("order", {"nodes": nodes, "edges": edges}, timedelta())

    def report(self, at, driving, seconds=0):
        state = {
            "lastNodeId": self.route[at],
            "lastNodeSequenceId": 2 * at,
            "nodeStates": self.nodes[at + 1 :],
            "edgeStates": self.edges[at:],
            "actionStates": [
                {"actionId": key, "actionStatus": value} for key, value in self.statuses.items()
            ],
            "driving": driving,
            "operatingMode": "AUTOMATIC",
            "errors": [],
        }
        if self.version < "3":
            state["batteryState"] = {"batteryCharge": 80, "charging": False}
            state["safetyState"] = {"eStop": "NONE", "fieldViolation": False}
        else:
            state["instantActionStates"] = []
            state["powerSupply"] = {"stateOfCharge": 80, "charging": False}
            state["safetyState"] = {"activeEmergencyStop": "NONE", "fieldViolation": False}
        self.send("state", state, self.clock_error)
        self.second += seconds

    def send(self, kind, body, clock_error):
        now = START + timedelta(seconds=self.second)
        header = {
            "headerId": next(self.headers[kind]),
            "timestamp": f"{now + clock_error:%Y-%m-%dT%H:%M:%S}.00Z",
            "version": self.version,
            "manufacturer": "example",
            "serialNumber": self.serial,
            "orderId": self.order_id,
            "orderUpdateId": 0,
        }
        topic = f"uagv/v{self.version[0]}/example/{self.serial}/{kind}"
        self.messages.append({"tst": now.isoformat(), "topic": topic, "payload": header | body})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", default="2.1.0", choices=["2.0.0", "2.1.0", "3.0.0"])
    parser.add_argument("--stall", type=int, default=90, help="seconds, in steps of 30")
    flags = parser.parse_args()
    first = Vehicle("1", flags.version, ["rack-a", "aisle", "dock"], 0, timedelta())
    second = Vehicle("2", flags.version, ["rack-b", "aisle", "gate", "dock"], 5, timedelta(days=-12))
    for message in sorted(first.run(0) + second.run(flags.stall), key=lambda message: message["tst"]):
        print(json.dumps(message))


if __name__ == "__main__":
    main()
