"""One order on one vehicle: its tasks in sequence, following order updates and the vehicle's states."""

from dataclasses import dataclass

from arcwatch.protocol.vda5050.messages import Action, Node, Order, State
from arcwatch.protocol.vda5050.settings import Settings
from arcwatch.protocol.vda5050.step import Event, Step, follows, word

_VISITS_REMEMBERED = 20  # behind the vehicle; an order can be extended for ever
_UNDER_WAY = ("RUNNING", "PAUSED", "RETRIABLE", "FINISHED")
_OVER = ("FINISHED", "FAILED")


@dataclass
class _Visit:
    node: Node
    steps: list[Step]  # the drive to the node, then the stop for its actions


class Trip:
    """The point `name` is the moment when the order is done, and carries its due time."""

    def __init__(self, name: str, order: Order, settings: Settings, received_ms: int) -> None:
        self.name = name
        self.first_update = self.update = order.update
        self.accepted = False  # the vehicle has reported it
        self._order = order
        self._settings = settings
        self._received_ms = self._latest_ms = received_ms
        self._visits = [_Visit(order.nodes[0]._replace(actions=()), [])]
        self._at = -1  # the last visit that the vehicle has reached
        self._numbered = 0
        self._listed_nodes = False
        self._listed_actions: set[str] = set()

    def begin(self) -> list[Event]:
        return self._continue(0, self._order)

    def extend(self, order: Order) -> list[Event] | None:
        """Replaces what lies beyond the update's first node. None if that node is not on the way ahead."""
        first = order.nodes[0]
        joints = [
            index
            for index, visit in enumerate(self._visits)
            if index >= self._at and (visit.node.id, visit.node.sequence) == (first.id, first.sequence)
        ]
        if not joints:
            return None
        self.update = order.update
        return self._continue(joints[-1], order)

    def follow(self, state: State, now_ms: int) -> list[Event]:
        """Observes what the state shows to have started or ended, also if states in between were skipped."""
        self._listed_nodes |= bool(state.nodes_ahead)
        self._at = self._position(state)
        if self._at < 0:
            return []
        events: list[Event] = []
        for index, visit in enumerate(self._visits[: self._at + 2]):
            for step in visit.steps:
                if step.ended:
                    continue
                if not self._is_over(step, index, state):
                    events += self._keep_going(step, visit.node, state, now_ms)
                    return events + self._forget_the_past()
                events += self._finish(step, now_ms)
        return events

    def is_done(self) -> bool:
        return all(step.ended for step in self._steps())

    def is_abandoned(self, state: State) -> bool:
        """The vehicle has dropped the nodes that it had yet to reach, as it does on a cancellation."""
        dropped = self._listed_nodes and not state.nodes_ahead and state.update >= self.update
        return dropped and self._position(state) < len(self._visits) - 1

    def remove(self) -> list[Event]:
        return [{"op": "remove", "name": self.name}, *_removals(self._visits)]

    def _steps(self) -> list[Step]:
        return [step for visit in self._visits for step in visit.steps]

    def _continue(self, joint: int, order: Order) -> list[Event]:
        known = {action for step in self._visits[joint].steps for action in step.actions}
        added = tuple(action for action in order.nodes[0].actions if action.id not in known)
        kept = joint + 1
        for visit, node in zip(self._visits[kept:] if not added else [], order.nodes[1:], strict=False):
            if visit.node._replace(released=node.released) != node:
                break
            visit.node, kept = node, kept + 1  # a part of the horizon that stays, and may be released now
        events = _removals(self._visits[kept:])
        del self._visits[kept:]
        events += self._add_stop(added)
        for node in order.nodes[kept - joint :]:
            self._visits.append(_Visit(node, []))
            events += self._add_step(f"to {word(node.id)}", self._settings.drive_ms(node), ())
            events += self._add_stop(node.actions)
        due = self._settings.due_ms(order.id, self._visits[-1].node.id, self._received_ms)
        events.append({"op": "declare", "name": self.name, "kind": "point", "window": [None, due]})
        if steps := self._steps():
            events.append(follows(self.name, f"{steps[-1].name}.end", self.name))
        return events

    def _add_stop(self, actions: tuple[Action, ...]) -> list[Event]:
        if not actions:
            return []
        label = f"{word(actions[0].type or 'action')} at {word(self._visits[-1].node.id)}"
        return self._add_step(label, self._settings.stop_ms(actions), tuple(action.id for action in actions))

    def _add_step(self, label: str, expected_ms: int, actions: tuple[str, ...]) -> list[Event]:
        previous = next((visit.steps[-1] for visit in reversed(self._visits) if visit.steps), None)
        self._numbered += 1
        step = Step(f"{self.name}/{self._numbered} {label}", expected_ms, actions)
        visit = self._visits[-1]
        visit.steps.append(step)
        events = step.declare(self._settings.stations_at(visit.node.id) if actions else [])
        if previous:
            return [*events, follows(step.name, f"{previous.name}.end", f"{step.name}.start")]
        return [events[0] | {"window": [self._received_ms, None]}, *events[1:]]

    def _position(self, state: State) -> int:
        """The visit that the vehicle has reached. It never goes back."""
        first = max(0, self._at)
        nodes = [visit.node for visit in self._visits]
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
        if not self._listed_nodes:  # such a vehicle may name a node only when it has docked there
            for index, node in ahead:
                if any(state.statuses.get(action.id) in _UNDER_WAY for action in node.actions):
                    reached.append(index)
        return max([self._at, *reached])

    def _is_over(self, step: Step, index: int, state: State) -> bool:
        if not step.actions or index != self._at:
            return index <= self._at
        # Some vehicles drop an action from the list instead of reporting it as finished.
        is_idle = not state.is_busy() and not state.driving and state.update >= self.update
        listed = {action for action in step.actions if action in state.statuses}
        others_are_over = is_idle or set(step.actions) - listed <= self._listed_actions
        return others_are_over and all(state.statuses[action] in _OVER for action in listed)

    def _finish(self, step: Step, now_ms: int) -> list[Event]:
        events = step.move(self._latest_ms) if step.started_ms is None else []
        # A task cannot end at its start, though one message may report several as done.
        self._latest_ms = max(now_ms, self._latest_ms, (step.started_ms or 0) + 1)
        return events + step.end(self._latest_ms)

    def _keep_going(self, step: Step, node: Node, state: State, now_ms: int) -> list[Event]:
        """Starts, halts or resumes the step that the vehicle is at."""
        self._listed_actions = set(step.actions) & (self._listed_actions | state.statuses.keys())
        if step.actions:
            statuses = {state.statuses.get(action, "WAITING") for action in step.actions}
            moving = statuses != {"WAITING"} and statuses.isdisjoint(("PAUSED", "RETRIABLE"))
        else:
            moving = state.driving and node.released
        at_ms = max(now_ms, self._latest_ms)
        events = step.move(at_ms) if moving and not state.paused else step.halt(at_ms)
        if events:
            self._latest_ms = at_ms
        return events

    def _forget_the_past(self) -> list[Event]:
        count = max(0, self._at - _VISITS_REMEMBERED)
        events = _removals(self._visits[:count])
        del self._visits[:count]
        self._at -= count
        return events


def _removals(visits: list[_Visit]) -> list[Event]:
    return [event for visit in visits for step in visit.steps for event in step.remove()]
