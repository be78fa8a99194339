"""Joins each machine's values, and turns their changes into starts, ends, progress and downtime.

A machine's values are its state, the parts of its task's name, its counts and the rule's own settings. They
may arrive on separate topics, so a change that comes alone waits `settle` for the others.
"""

from collections.abc import Callable

import msgspec

from arcwatch.protocol.bridge.table import Table
from arcwatch.protocol.bridge.timers import Timers
from arcwatch.protocol.bridge.translator import Event
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.limits import REMEMBERED_BY_A_MAP
from arcwatch.protocol.mapping.rules import Map, Moment
from arcwatch.protocol.mapping.tasks import Progress, Tasks, stamp
from arcwatch.protocol.mapping.templates import filled, parts_of
from arcwatch.protocol.mapping.values import FAULT, FINISHED, IDLE, RUNNING, read_name

Values = dict[str, str | float]

_FAULT_IDS = 1000  # for each machine. Then the oldest downtime is replaced, so that a network stays bounded.
_LONGEST_OVERTAKING_MS = 60_000
_CONDITION = ("state", "fault")


class Fault(msgspec.Struct):
    id: str
    since_ms: int
    until_ms: int
    expected_ms: int


class Machine(msgspec.Struct, omit_defaults=True):
    values: Values = {}
    changed_ms: dict[str, int] = {}  # by key
    stamped: list[str] = []  # the keys whose times are from the sender's clock
    unsettled: list[str] = []  # the keys of changes that are not yet acted on
    task: str | None = None  # the one that it has started and not ended
    fault: Fault | None = None
    faults: int = 0

    def parts(self) -> tuple[str, ...]:
        return parts_of(str(self.values.get("task", "")))


def _names_work(key: str) -> bool:
    return key in _CONDITION or key.startswith("{")


class Machines:
    def __init__(self, settings: Map, tasks: Tasks, complain: Callable[[str, str], None]) -> None:
        self.table = Table(Machine, REMEMBERED_BY_A_MAP)
        self._settings = settings
        self._tasks = tasks
        self._complain = complain
        self._settling, self._faults = Timers(), Timers()
        self._restored: list[str] = []  # unsettled ones, whose other values may wait at the broker
        self._workers: dict[str, set[str]] = {}  # the machines on each task: a lot may be split
        # Where no rule tells a state, a machine runs whatever task it names.
        self._first_state = "" if any("state" in rule.values for rule in settings.rules) else RUNNING

    def begin(self) -> None:
        known = {"task", *(key for rule in self._settings.rules for key in rule.values)}
        for name, machine in self.table.records.items():
            # The map may have been edited.
            machine.values = {key: value for key, value in machine.values.items() if key in known}
            if machine.task:
                self._workers.setdefault(machine.task, set()).add(name)
            if machine.unsettled:
                self._restored.append(name)
            if machine.fault:
                self._faults.set(name, machine.fault.until_ms)

    def differs(self, name: str, values: Values) -> bool:
        machine = self.table.records.get(name)
        return machine is None or not values.items() <= machine.values.items()

    def update(self, name: str, values: Values, stamp_ms: int | None, moment: Moment) -> list[Event] | None:
        """None if a later message has come first, which only a time that a rule has read can show."""
        at_ms, is_stamped, now_ms = stamp_ms or moment.sent_ms or moment.now_ms, bool(stamp_ms), moment.now_ms
        machine = self.table.records.get(name) or Machine()
        changed = [key for key, value in values.items() if machine.values.get(key) != value]
        later = {key: ms for key in changed if (ms := machine.changed_ms.get(key, 0)) > at_ms}
        overtaking = {key: ms for key, ms in later.items() if is_stamped and key in machine.stamped}
        if any(ms > max(now_ms, at_ms + _LONGEST_OVERTAKING_MS) for ms in later.values()):
            # Its clock was ahead, and has been set.
            machine.changed_ms = dict.fromkeys(machine.changed_ms, at_ms)
        elif any(map(_names_work, overtaking)) or len(overtaking) == len(changed):
            return None
        else:
            changed = [key for key in changed if key not in overtaking]
            at_ms = max([at_ms, *(later[key] for key in changed if key in later)])
        # The last change was complete if a value changes twice, or if this one, in a backlog, is much later.
        is_again = any(_names_work(key) and key in machine.unsettled for key in changed)
        first_ms = min((machine.changed_ms[key] for key in machine.unsettled), default=at_ms)
        is_later = bool(stamp_ms or moment.sent_ms) and at_ms - first_ms > self._settings.settle
        events = self._act(name, machine, False, now_ms) if is_again or is_later else []
        if not machine.unsettled:
            self._settling.set(name, now_ms + self._settings.settle)
        machine.values |= {key: values[key] for key in changed}
        machine.stamped = [key for key in machine.stamped if key not in changed] + changed * is_stamped
        machine.changed_ms |= dict.fromkeys(changed, at_ms)
        machine.unsettled += [key for key in changed if key not in machine.unsettled]
        self.table.put(name, machine)
        awaited = [
            *["state"] * (not self._first_state),
            *machine.parts(),
            *filter(_names_work, machine.values),
        ]
        is_whole = not moment.is_partial and all(key in values for key in awaited)
        return events + (
            self._act(name, machine, is_whole, now_ms) if is_whole or not self._settings.settle else []
        )

    def settle(self, now_ms: int, everything: bool = False) -> list[Event]:
        while self._restored:
            self._settling.set(self._restored.pop(), now_ms + self._settings.settle)
        names = self._settling.due(None if everything else now_ms)
        machines = [(name, self.table.records[name]) for name in names if name in self.table.records]
        return [event for name, machine in machines for event in self._act(name, machine, False, now_ms)]

    def extend_faults(self, now_ms: int) -> list[Event]:
        events = []
        for name in self._faults.due(now_ms):
            if (machine := self.table.records.get(name)) and machine.fault:
                events += self._expect(name, machine.fault, now_ms)
                self.table.put(name, machine)
        return events

    def _act(self, name: str, machine: Machine, is_whole: bool, now_ms: int) -> list[Event]:
        changed, machine.unsettled = machine.unsettled, []
        self._settling.cancel(name)
        self.table.put(name, machine)
        events = self._follow_fault(name, machine, changed, now_ms)
        if times := [machine.changed_ms[key] for key in changed if _names_work(key) or key == "task"]:
            # With parts that come apart, a new name beside "finished" is the next task, already loaded.
            is_named = is_whole or not any(key.startswith("{") for key in changed)
            events += self._follow_task(name, machine, min(times), "state" in changed and is_named)
        if machine.task and (counts := [key for key in changed if key in ("done", "of", "remaining")]):
            events += self._follow_progress(machine, machine.task, counts, now_ms)
        return events

    def _follow_task(self, name: str, machine: Machine, first_ms: int, may_finish: bool) -> list[Event]:
        state, named = self._state_of(machine), self._task_of(name, machine)
        last_ms = max(ms for key, ms in machine.changed_ms.items() if _names_work(key) or key == "task")
        events, current = [], machine.task
        # A gateway may blank its values during a fault.
        if current and (state in (IDLE, FINISHED) or (named != current and (named or state != FAULT))):
            task, machine.task = self._tasks.get(current), None
            if not self._leave(name, current) and task.end_ms is None:
                events += self._tasks.end(current, max(first_ms, task.start_ms or 0), name)
        if named and state == RUNNING and machine.task is None:
            machine.task = named
            self._workers.setdefault(named, set()).add(name)
            events += self._tasks.reopen(named)
            if self._tasks.get(named).start_ms is None:
                events += self._tasks.start(named, last_ms, name)
        elif named and state == FINISHED and may_finish and named not in self._workers:
            if self._tasks.get(named).end_ms is None:
                events += self._tasks.end(named, last_ms, name)
        return events

    def _state_of(self, machine: Machine) -> str | float:
        return FAULT if machine.values.get("fault") else machine.values.get("state", self._first_state)

    def _leave(self, name: str, task: str) -> bool:
        """Whether another machine is still on the task."""
        others = {each for each in self._workers.pop(task, ()) if each != name and each in self.table.records}
        if others:
            self._workers[task] = others
        return bool(others)

    def _task_of(self, name: str, machine: Machine) -> str | None:
        keys = machine.parts()
        if "task" not in machine.values or any(
            machine.values.get(key) in self._settings.blank for key in keys
        ):
            return None
        if missing := [key for key in keys if key not in machine.values]:
            if machine.values.get("state") == RUNNING:
                self._complain(
                    "no_task", f"{quote(name)} is running, and no message has told its {missing[0]}"
                )
            return None
        try:
            return read_name(filled(str(machine.values["task"]), machine.values))
        except Rejection as rejection:
            self._complain("unreadable", f"the task of {quote(name)}: {rejection}")
            return None

    def _follow_progress(self, machine: Machine, task: str, counts: list[str], now_ms: int) -> list[Event]:
        """A count that has not changed since the task began is the last task's."""
        if counts == ["of"] and self._tasks.get(task).progress is None:
            return []
        done, of, left = (
            float(v) if (v := machine.values.get(k)) is not None else None
            for k in ("done", "of", "remaining")
        )
        progress = Progress(done, of, None if left is None else int(left))
        return self._tasks.advance(task, progress, max(machine.changed_ms[key] for key in counts), now_ms)

    def _follow_fault(self, name: str, machine: Machine, changed: list[str], now_ms: int) -> list[Event]:
        # Of two values that changed together, the fault's own tells when it came or went.
        key = "fault" if "fault" in changed else "state"
        fault, at_ms = machine.fault, machine.changed_ms.get(key, now_ms)
        if self._state_of(machine) != FAULT:
            machine.fault = None
            self._faults.cancel(name)
            return [_downtime(name, fault, at_ms)] if fault else []
        expected_ms = int(machine.values.get("downtime") or self._settings.downtime)
        if fault is None:
            machine.faults = machine.faults % _FAULT_IDS + 1
            fault = machine.fault = Fault(f"fault:{name[:180]}:{machine.faults}", at_ms, at_ms, 0)
        if expected_ms == fault.expected_ms:
            return []
        fault.expected_ms = expected_ms
        return self._expect(name, fault, now_ms)

    def _expect(self, name: str, fault: Fault, now_ms: int) -> list[Event]:
        """It lasts its expected length, as many times over as it takes to pass the present."""
        fault.until_ms = (
            fault.since_ms + (max(0, now_ms - fault.since_ms) // fault.expected_ms + 1) * fault.expected_ms
        )
        self._faults.set(name, fault.until_ms)
        return [_downtime(name, fault, fault.until_ms)]


def _downtime(name: str, fault: Fault, until_ms: int) -> Event:
    during = [stamp(fault.since_ms), stamp(until_ms)] if until_ms > fault.since_ms else None
    return {"op": "downtime", "id": fault.id, "resource": name, "during": during, "reported": True}
