"""Repairs that widen or remove one constraint of the conflict."""

from typing import Any

from arcwatch.engine.api import DURATION_ROLE, INF, OBSERVED, Constraint, Work
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.plan.declaration import group_of
from arcwatch.protocol.plan.explaining.messages import amount_of
from arcwatch.protocol.plan.fields import Event
from arcwatch.protocol.plan.kinds.registry import describe, phrase
from arcwatch.protocol.plan.repairs.trials import Option, Trials
from arcwatch.protocol.plan.wording import Words


class RuleRepairs:
    """The search for an amount tries `guesses` first, and `step` is how fine it is."""

    def __init__(self, trials: Trials, words: Words, guesses: list[int], step: int) -> None:
        self.trials = trials
        self.words = words
        self.guesses = guesses
        self.step = step
        self.widenings: list[Option] = []
        self.removals: list[Option] = []

    def try_out(self, suspect: Constraint) -> None:
        trials, event = self.trials, {"op": "relax", "id": suspect.id}
        if not trials.clears(event):
            return
        verb = "Withdraw the report" if suspect.role == OBSERVED else "Drop the rule"
        message = f"{verb} that {phrase(suspect, self.words)}."
        self.removals.append(Option(suspect.id, "remove", 0, event, message, trials.effects))
        if isinstance(suspect, Work):
            self._shorten(suspect)
        elif "within" in describe(suspect):
            self._widen(suspect, describe(suspect)["within"])

    def _shorten(self, work: Work) -> None:
        def shortened(by: int) -> Event:
            return {"op": "relax", "id": work.id, "within": [work.amount - by, None]}

        by = self.trials.least(shortened, self.guesses, work.amount - 1, self.step) if work.amount > 1 else 0
        if by:
            name = work.task.name if work.since is None else f"the rest of {work.task.name}"
            message = (
                f"Do {name} in {self.words.work(work.amount - by)} instead of {self.words.work(work.amount)}."
            )
            self.widenings.append(Option(work.id, "widen", by, shortened(by), message, self.trials.effects))

    def _widen(self, suspect: Constraint, within: list[Any]) -> None:
        """The event moves only the end that is in the way, if one end is enough."""
        trials, words, id, due = self.trials, self.words, suspect.id, suspect.due()

        def widened(by: int) -> Event:
            return _widened(id, within, 0 if due != INF else by, by)

        is_timed = all(ref.is_time() for ref in suspect.refs())
        by = trials.least(widened, self.guesses, 2 * MAX_TIME, self.step if is_timed else 1)
        if not by:
            return
        event = widened(by)
        if due != INF:
            variable = suspect.refs()[0].variable()
            group = group_of(variable)
            subject = variable.name if group in (None, variable.name) else f"{group} ({variable.name})"
            message = f"Promise {subject} for {words.time(due + by)}, {words.amount(by)} later."
        else:
            one_sided = [_widened(id, within, 0, by), _widened(id, within, by, 0)]
            event = next((one for one in one_sided if trials.clears(one)), event)
            message = f"Loosen by {amount_of(suspect, by, words)} the rule that {phrase(suspect, words)}."
            if suspect.role == DURATION_ROLE and len(within) == 1 and event == one_sided[1] and words.clocked:
                name, least = suspect.variables()[0].name, within[0][0]
                message = f"Do {name} in {words.amount(least - by)} instead of {words.amount(least)}."
        self.widenings.append(Option(id, "widen", by, event, message, trials.effects))


def _widened(id: str, within: list[Any], down: int, up: int) -> Event:
    ranges = [
        [None if lo is None else max(lo - down, -MAX_TIME), None if hi is None else min(hi + up, MAX_TIME)]
        for lo, hi in within
    ]
    return {"op": "relax", "id": id, "within": ranges[0] if len(ranges) == 1 else ranges}
