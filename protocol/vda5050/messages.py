"""The few fields of VDA 5050 2.0, 2.1 and 3.0 messages that tell a vehicle's progress.

Reading is lenient, because real vehicles leave out required fields, send null for absent ones, or speak
a dialect with `id`, `type` and `state` for `nodeId`, `actionType` and `actionStatus`.
"""

import re
from math import dist
from typing import Any, NamedTuple

from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.times import read_integer

Message = dict[str, Any]

CANCEL = "cancelOrder"
CHARGE = "startCharging"

_STOPPING_LEVELS = ("FATAL", "CRITICAL")
_REFUSAL_TYPE = re.compile("order|validation|route", re.IGNORECASE)


class Action(NamedTuple):
    id: str
    type: str
    alone: bool  # HARD; actions that are SOFT run side by side


class Node(NamedTuple):
    id: str
    sequence: int | None
    released: bool
    actions: tuple[Action, ...]  # only those that keep the vehicle from driving
    edge: str  # the one that leads here
    length: float | None


class Order(NamedTuple):
    id: str
    update: int
    nodes: tuple[Node, ...]


class Error(NamedTuple):
    type: str
    level: str
    description: str
    orders: tuple[str, ...]  # the ids that it refers to
    updates: tuple[str, ...]

    def stops_vehicle(self) -> bool:
        return self.level in _STOPPING_LEVELS

    def could_refuse(self, order: Order) -> bool:
        """References are optional, so without any the type decides."""
        if not self.orders and not self.updates:
            return bool(_REFUSAL_TYPE.search(self.type))
        return order.id in (self.orders or [order.id]) and (
            not self.updates or str(order.update) in self.updates
        )


class State(NamedTuple):
    order: str
    update: int
    last_node: tuple[str, int | None]
    nodes_ahead: frozenset[tuple[str, int | None]]
    statuses: dict[str, str]  # by action id
    cancels: frozenset[str]  # the ids of those actions that say they are cancelOrder
    errors: tuple[Error, ...]
    driving: bool
    paused: bool
    charging: bool

    def is_busy(self) -> bool:
        unfinished = any(status not in ("FINISHED", "FAILED") for status in self.statuses.values())
        return bool(self.nodes_ahead) or unfinished


def read_order(message: Message) -> Order:
    """Raises Rejection."""
    nodes, edges = (_in_sequence(_objects(message, name)) for name in ("nodes", "edges"))
    if not nodes or not _text(message, "orderId"):
        raise Rejection("missing_field", "an order needs an orderId and at least one node")
    route = []
    for index, node in enumerate(nodes):
        edge = edges[index - 1] if 0 < index <= len(edges) else {}
        route.append(
            Node(
                id=_text(node, "nodeId", "id"),
                sequence=integer(node, "sequenceId"),
                released=_flag(node, "released") is not False,
                actions=_blocking_actions(node),
                edge=_text(edge, "edgeId", "id"),
                length=_length(edge, nodes[index - 1], node) if index else None,
            )
        )
    return Order(_text(message, "orderId"), integer(message, "orderUpdateId") or 0, tuple(route))


def read_state(message: Message) -> State:
    """Raises Rejection."""
    if "orderId" not in message and "lastNodeId" not in message:
        raise Rejection("missing_field", "a state needs an orderId or a lastNodeId")
    actions = _objects(message, "actionStates") + _objects(message, "instantActionStates")
    battery = message.get("batteryState") or message.get("powerSupply")
    ahead = _objects(message, "nodeStates")
    return State(
        order=_text(message, "orderId"),
        update=integer(message, "orderUpdateId") or 0,
        last_node=(_text(message, "lastNodeId"), integer(message, "lastNodeSequenceId")),
        nodes_ahead=frozenset((_text(node, "nodeId", "id"), integer(node, "sequenceId")) for node in ahead),
        statuses={_action_id(action): _text(action, "actionStatus", "state").upper() for action in actions},
        cancels=_cancel_ids(actions),
        errors=tuple(map(_error, _objects(message, "errors"))),
        driving=_flag(message, "driving") is not False,
        paused=_flag(message, "paused") is True,
        charging=isinstance(battery, dict) and _flag(battery, "charging") is True,
    )


def read_cancels(message: Message) -> frozenset[str]:
    """The ids of the cancelOrder actions in an `instantActions` message. Raises Rejection."""
    return _cancel_ids(_objects(message, "actions") + _objects(message, "instantActions"))


def integer(fields: Message, name: str) -> int | None:
    try:
        return None if fields.get(name) is None else read_integer(fields[name])
    except Rejection as rejection:
        raise rejection.inside(name) from None


def _objects(fields: Message, name: str) -> list[Message]:
    items = fields.get(name) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise Rejection("invalid_value", f"expected a list of objects, got {quote(items)}", name)
    return items


def _text(fields: Message, *names: str) -> str:
    return next((str(fields[name]) for name in names if isinstance(fields.get(name), str | int)), "")


def _error(error: Message) -> Error:
    references = _objects(error, "errorReferences")
    orders, updates = (
        tuple(_text(ref, "referenceValue") for ref in references if _text(ref, "referenceKey") == key)
        for key in ("orderId", "orderUpdateId")
    )
    level, description = _text(error, "errorLevel").upper(), _text(error, "errorDescription")
    return Error(_text(error, "errorType"), level, description, orders, updates)


def _in_sequence(items: list[Message]) -> list[Message]:
    return sorted(items, key=lambda item: integer(item, "sequenceId") or 0)


def _action_id(action: Message) -> str:
    return _text(action, "actionId", "id")


def _action_type(action: Message) -> str:
    return _text(action, "actionType", "actionName", "type", "command")


def _cancel_ids(actions: list[Message]) -> frozenset[str]:
    return frozenset(_action_id(action) for action in actions if _action_type(action) == CANCEL)


def _blocking_actions(node: Message) -> tuple[Action, ...]:
    single = [node["action"]] if isinstance(node.get("action"), dict) else []
    return tuple(
        Action(_action_id(action), _action_type(action), blocking != "SOFT")
        for action in _objects(node, "actions") + single
        if (blocking := _text(action, "blockingType").upper()) not in ("NONE", "SINGLE")
    )


def _flag(fields: Message, name: str) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(_text(fields, name).lower())


def _length(edge: Message, source: Message, target: Message) -> float | None:
    """The edge's own, or else the straight line between its nodes."""
    if (length := measure(edge.get("length"))) is not None:
        return abs(length)
    ends = [node["nodePosition"] for node in (source, target) if isinstance(node.get("nodePosition"), dict)]
    values = [value for end in ends for axis in "xy" if (value := measure(end.get(axis))) is not None]
    if len(values) < 4 or ends[0].get("mapId") != ends[1].get("mapId"):
        return None
    return dist(values[:2], values[2:])


def measure(value: object) -> float | None:
    """A number of plausible size, also if a gateway has put it in quotation marks."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if abs(number) < 1e9 else None
