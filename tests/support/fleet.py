"""A simulated VDA 5050 fleet in front of the bridge."""

import json
from itertools import count

from arcwatch.protocol.vda5050.fleet import Fleet
from arcwatch.protocol.vda5050.settings import read_settings
from support.bridges import START, restarted
from support.plans import Plant

SETTINGS = 'drive = "10s"\naction = "5s"\ndue = "60s"\n[stations]\ndock = ["D*"]'


class Floor:
    """A bridge and its network. A route is a string of nodes; each capital one has an action of its name."""

    def __init__(self, settings=SETTINGS):
        self.settings = settings
        self.fleet = Fleet(read_settings(settings), live=False)
        self.plant = Plant().take([self.fleet.begin()])
        self.headers = count()
        self.log = []
        self.stored = {}

    def send(self, second, kind, message, serial="1"):
        stamp = f"2001-01-01T00:{second // 60:02}:{second % 60:02}Z"
        message = {"headerId": next(self.headers), "timestamp": stamp} | message
        self.log.append((kind, message))
        events = self.fleet.take(
            f"uagv/v2/acme/{serial}/{kind}", json.dumps(message).encode(), START + 1000 * second
        )
        self.plant.take(events)
        return [event for event in events if event["op"] != "tick"]

    def order(self, second, route, name="o", update=0, first=0, released=99, serial="1"):
        nodes = [
            {"nodeId": node, "sequenceId": 2 * index, "released": index < released, "actions": []}
            | ({"actions": [{"actionId": node, "actionType": "lift"}]} if node.isupper() else {})
            for index, node in enumerate(route, first)
        ]
        return self.send(second, "order", {"orderId": name, "orderUpdateId": update, "nodes": nodes}, serial)

    def state(self, second, route, at, name="o", update=0, driving=True, serial="1", extra=None, **statuses):
        statuses = {node: "WAITING" for node in route if node.isupper()} | statuses
        message = {
            "orderId": name,
            "orderUpdateId": update,
            "lastNodeId": route[at],
            "lastNodeSequenceId": 2 * at,
            "nodeStates": [{"nodeId": n, "sequenceId": 2 * i} for i, n in enumerate(route) if i > at],
            "actionStates": [{"actionId": key, "actionStatus": value} for key, value in statuses.items()],
            "driving": driving,
        }
        return self.send(second, "state", message | (extra or {}), serial)

    def restart(self):
        """A new bridge, with only what the old one stored."""
        self.fleet = restarted(self.fleet, Fleet(read_settings(self.settings), live=False), self.stored)
        self.plant.take([self.fleet.begin()])

    def alerts(self):
        return {alert["id"]: alert["message"] for alert in self.plant.state().get("alerts", [])}

    def names(self):
        return [name.removeprefix("agv/1/") for name in self.plant.state().get("declarations", {})]

    def seconds(self, ref):
        return (self.plant.earliest(f"agv/{ref}") - START) / 1000
