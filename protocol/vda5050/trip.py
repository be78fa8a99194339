"""One order on one vehicle: its tasks in sequence, following order updates and the vehicle's states."""

import msgspec

from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.vda5050.messages import Action, Node, Order, State
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import Step, follows, word

_VISITS_REMEMBERED = 20  # behind the vehicle; an order can be extended for ever
_RECOVERY_MS = 1000  # so that the error, and not only the halt, is in the conflict of a late order
_UNDER_WAY = ("RUNNING", "PAUSED", "RETRIABLE", "FINISHED")
_OVER = ("FINISHED", "FAILED")


class Visit(msgspec.Struct):
    node: Node
    steps: list[Step]  # the drive to the node, then the stop for its actions


class Trip(msgspec.Struct, omit_defaults=True):
    """The point `name` is the moment when the order is done, and carries its due time."""

    name: str
    vehicle: str
    ordered_ms: int  # the due time counts from here
    latest_ms: int
    first_update: int
    update: int
    visits: list[Visit]
    due_ms: int | None = None
    accepted: bool = False  # the vehicle has reported it
    at: int = -1  # the last visit that the vehicle has reached
    numbered: int = 0
    listed_nodes: bool = False
    listed_actions: set[str] = set()
    recovery: tuple[str, int] | None = None  # a point that the order waits for, and the work after it

    @staticmethod
    def of(vehicle: str, order: Order, settings: Settings, ordered_ms: int, now_ms: int) -> "Trip":
        name, start = f"{vehicle}/{word(order.id)}", Visit(order.nodes[0]._replace(actions=()), [])
        trip = Trip(name, vehicle, ordered_ms, now_ms, order.update, order.update, [start])
        trip._continue(0, order, settings)
        return trip

    def declare(self) -> list[Event]:
        """The order with all that is known of it. Sent again, it changes nothing."""
        steps = self._steps()
        pairs = zip(steps, [None, *steps], strict=False)
        events = [
            event for step, previous in pairs for event in step.declare(self.name, self.vehicle, previous)
        ]
        return events + self._declare_end() + self._declare_recovery()

    def extend(self, order: Order, settings: Settings) -> list[Event] | None:
        """Replaces what lies beyond the update's first node. None if that node is not on the way ahead."""
        first = order.nodes[0]
        joints = [
            index
            for index, visit in enumerate(self.visits)
            if index >= self.at and (visit.node.id, visit.node.sequence) == (first.id, first.sequence)
        ]
        if not joints:
            return None
        self.update = order.update
        return self._continue(joints[-1], order, settings)

    def follow(self, state: State, now_ms: int) -> list[Event]:
        """Observes what the state shows to have started or ended, also if states in between were skipped."""
        self.listed_nodes |= bool(state.nodes_ahead)
        self.at = self._position(state)
        for step in (step for visit in self.visits[: self.at + 1] for step in visit.steps):
            step.outcomes |= {
                a.id: state.statuses[a.id] for a in step.actions if state.statuses.get(a.id) in _OVER
            }
        events = self._observe(state, now_ms) if self.at >= 0 else []
        return events + self._await_recovery(state)

    def has_ended(self) -> bool:
        return all(step.ended_ms is not None for step in self._steps())

    def is_at_a_station(self) -> bool:
        return any(
            step.stations and step.started_ms is not None and step.ended_ms is None for step in self._steps()
        )

    def failures(self) -> list[str]:
        """The actions that failed, unless one of their type has been finished at a later stop."""
        failed: dict[str, str] = {}
        for visit in self.visits:
            for step in visit.steps:
                for action in sorted(step.actions, key=lambda a: step.outcomes.get(a.id) == "FAILED"):
                    if step.outcomes.get(action.id) == "FAILED":
                        failed[action.type] = f"failed {_label(action, visit.node)}"
                    elif action.id in step.outcomes:
                        failed.pop(action.type, None)
        return list(failed.values())

    def is_abandoned(self, state: State) -> bool:
        """The vehicle has dropped the nodes that it had yet to reach, as it does on a cancellation."""
        dropped = self.listed_nodes and not state.nodes_ahead and state.update >= self.update
        return dropped and self._position(state) < len(self.visits) - 1

    def remove(self) -> list[Event]:
        names = [self.name, *(self.recovery[:1] if self.recovery else ())]
        return [*({"op": "remove", "name": name} for name in names), *_removals(self.visits)]

    def _steps(self) -> list[Step]:
        return [step for visit in self.visits for step in visit.steps]

    def _continue(self, joint: int, order: Order, settings: Settings) -> list[Event]:
        known = {action.id for step in self.visits[joint].steps for action in step.actions}
        added = tuple(action for action in order.nodes[0].actions if action.id not in known)
        kept = joint + 1
        for visit, node in zip(self.visits[kept:] if not added else [], order.nodes[1:], strict=False):
            if visit.node._replace(released=node.released) != node:
                break
            visit.node, kept = node, kept + 1  # a part of the horizon that stays, and may be released now
        events = _removals(self.visits[kept:])
        del self.visits[kept:]
        events += self._add_stop(added, settings)
        for node in order.nodes[kept - joint :]:
            stations = settings.stations_between(self.visits[-1].node.id, node.id)
            self.visits.append(Visit(node, []))
            events += self._add_step(f"to {word(node.id)}", settings.drive_ms(node), stations, ())
            events += self._add_stop(node.actions, settings)
        self.due_ms = settings.due_ms(order.id, self.visits[-1].node.id, self.ordered_ms)
        return events + self._declare_end()

    def _declare_end(self) -> list[Event]:
        point: Event = {"op": "declare", "name": self.name, "kind": "point", "window": [None, self.due_ms]}
        point["group"] = self.name
        return [point, *(follows(self.name, f"{last.name}.end", self.name) for last in self._steps()[-1:])]

    def _add_stop(self, actions: tuple[Action, ...], settings: Settings) -> list[Event]:
        if not actions:
            return []
        node = self.visits[-1].node
        stations = settings.stations_for(node.id, actions)
        return self._add_step(_label(actions[0], node), settings.stop_ms(actions), stations, actions)

    def _add_step(self, label: str, ms: int, stations: list[str], actions: tuple[Action, ...]) -> list[Event]:
        previous = next((visit.steps[-1] for visit in reversed(self.visits) if visit.steps), None)
        self.numbered += 1
        release_ms = None if previous else self.latest_ms
        step = Step(f"{self.name}/{self.numbered} {label}", ms, ms, stations, actions, release_ms)
        self.visits[-1].steps.append(step)
        return step.declare(self.name, self.vehicle, previous)

    def _observe(self, state: State, now_ms: int) -> list[Event]:
        events: list[Event] = []
        for index, visit in enumerate(self.visits[: self.at + 2]):
            for step in visit.steps:
                if step.ended_ms is not None:
                    continue
                if not self._is_over(step, index, state):
                    events += self._keep_going(step, visit.node, state, now_ms)
                    return events + self._forget_the_past()
                events += self._finish(step, now_ms)
        return events

    def _position(self, state: State) -> int:
        """The visit that the vehicle has reached. It never goes back."""
        first = max(0, self.at)
        nodes = [visit.node for visit in self.visits]
        ahead = [(index, node) for index, node in enumerate(nodes) if index >= first and node.released]
        name, sequence = state.last_node
        # A route can pass a node twice. Without a sequence id that fits, the nearer time is meant.
        named = [
            (node.sequence != sequence, index)
            for index, node in ahead
            if node.id == name and (name, node.sequence) not in state.nodes_ahead
        ]
        is_old = bool(sequence) and any((node.id, node.sequence) == state.last_node for node in nodes[:first])
        reached = [min(named)[1]] if named and not is_old else []
        if not self.listed_nodes:  # such a vehicle may name a node only when it has docked there
            for index, node in ahead:
                if any(state.statuses.get(action.id) in _UNDER_WAY for action in node.actions):
                    reached.append(index)
        return max([self.at, *reached])

    def _is_over(self, step: Step, index: int, state: State) -> bool:
        if not step.actions or index != self.at:
            return index <= self.at
        # Some vehicles drop an action from the list instead of reporting it as finished.
        is_idle = not state.is_busy() and not state.driving and state.update >= self.update
        ids = {action.id for action in step.actions}
        listed = ids & state.statuses.keys()
        others_are_over = is_idle or ids - listed <= self.listed_actions
        return others_are_over and all(state.statuses[action] in _OVER for action in listed)

    def _finish(self, step: Step, now_ms: int) -> list[Event]:
        events = step.move(self.latest_ms) if step.started_ms is None else []
        # A task cannot end at its start, though one message may report several as done.
        self.latest_ms = max(now_ms, self.latest_ms, (step.started_ms or 0) + 1)
        return events + step.end(self.latest_ms)

    def _keep_going(self, step: Step, node: Node, state: State, now_ms: int) -> list[Event]:
        """Starts, halts or resumes the step that the vehicle is at."""
        ids = {action.id for action in step.actions}
        self.listed_actions = ids & (self.listed_actions | state.statuses.keys())
        if ids:
            statuses = {state.statuses.get(action, "WAITING") for action in ids}
            moving = statuses != {"WAITING"} and statuses.isdisjoint(("PAUSED", "RETRIABLE"))
        else:
            moving = state.driving and node.released
        is_stopped = state.paused or any(error.stops_vehicle() for error in state.errors)
        at_ms = max(now_ms, self.latest_ms)
        events = step.move(at_ms) if moving and not is_stopped else step.halt(at_ms)
        if events:
            self.latest_ms = at_ms
        return events

    def _await_recovery(self, state: State) -> list[Event]:
        """The order cannot be done before a point whose name tells what went wrong."""
        errors = [word(error.type or "error") for error in state.errors if error.stops_vehicle()]
        left_ms = sum(step.left_ms for step in self._steps() if step.ended_ms is None)
        causes = self.failures() + (errors if left_ms else [])
        after_ms = left_ms + _RECOVERY_MS if errors and left_ms else 0
        before = self.recovery
        self.recovery = (f"{self.name} recovery from {causes[0]}", after_ms) if causes else None
        if self.recovery == before:
            return []
        return [*([{"op": "remove", "name": before[0]}] if before else []), *self._declare_recovery()]

    def _declare_recovery(self) -> list[Event]:
        if self.recovery is None:
            return []
        point, after_ms = self.recovery
        declaration = {"op": "declare", "name": point, "kind": "point", "tracked": True}
        return [declaration, follows(point, point, self.name, after_ms)]

    def _forget_the_past(self) -> list[Event]:
        count = max(0, self.at - _VISITS_REMEMBERED)
        events = _removals(self.visits[:count])
        del self.visits[:count]
        self.at -= count
        return events


def _label(action: Action, node: Node) -> str:
    return f"{word(action.type or 'action')} at {word(node.id)}"


def _removals(visits: list[Visit]) -> list[Event]:
    return [event for visit in visits for step in visit.steps for event in step.remove()]
