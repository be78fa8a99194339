"""The answer to `repair`: what a plant can do comes first, then later promises, and then other rules."""

from time import monotonic
from typing import Any, Final

from arcwatch.engine.api import CLOCK, DURATION_ROLE, INF, RELEASE, Constraint, Hold, by_rank
from arcwatch.protocol.limits import MAX_TIME
from arcwatch.protocol.plan.explaining.precision import precision
from arcwatch.protocol.plan.plan import Plan
from arcwatch.protocol.plan.repairs.plant import PlantRepairs
from arcwatch.protocol.plan.repairs.rules import RuleRepairs
from arcwatch.protocol.plan.repairs.trials import Option, Trials
from arcwatch.protocol.plan.wording import Words, listed
from arcwatch.protocol.times import UNIT_MS

_MINUTE_MS: Final = 60_000
_RESERVE_MINUTES: Final = 10  # in a plan of minutes; one of seconds gets a single minute
_SHARE_FOR_FINDING: Final = 0.75  # of the time; the rest confirms at the present what was found for later


def repair_options(plan: Plan, hold: Hold, end: float) -> tuple[list[dict[str, Any]], bool]:
    """And whether there was time for all. While the clock pushes, they are found for a little later."""
    held, now = hold.constraint, plan.ledger.now
    words = Words(plan.settings, held.refs())
    words.clocked = words.clocked or plan.settings.is_date(held.due())
    step = precision(plan.settings, hold.conflict.members) if words.clocked else 1
    reserve = _reserve(plan, hold, step) if words.clocked or plan.settings.clock == "wall" else 0
    trials = Trials(plan, held.id, end)
    if now is not None and 0 < reserve <= MAX_TIME - now:
        ahead = Trials(plan, held.id, end - (1 - _SHARE_FOR_FINDING) * (end - monotonic()))
        later = _hold_at(plan, held.id, now + reserve)
        found = [] if later is None else _find(ahead, later, words, step, step)
        present = _hold_at(plan, held.id, now)
        shown: list[dict[str, Any]] = []
        for option in found:
            if trials.clears(option.event):
                option.effects = trials.effects
                shown.append(_shown(plan, option, words) | {"until": now + reserve})
        if shown or present is None:
            return shown, ahead.is_exact() and trials.is_exact()
        hold = present
    return [_shown(plan, option, words) for option in _find(trials, hold, words, step, 1)], trials.is_exact()


def _reserve(plan: Plan, hold: Hold, step: int) -> int:
    """How much later a repair should still work."""
    if not any(member.role == CLOCK for member in hold.conflict.members):
        return 0
    minute = _MINUTE_MS // UNIT_MS[plan.settings.unit]
    return _RESERVE_MINUTES * minute if step == minute else minute


def _hold_at(plan: Plan, id: str, now: int) -> Hold | None:
    plan.ledger.set_now(now)
    plan.commit({})
    return plan.ledger.constraints[id].hold


def _find(trials: Trials, hold: Hold, words: Words, step: int, step_of_rules: int) -> list[Option]:
    """Its own promise is tried first, since it nearly always works and time may run out."""
    suspects = [member for member in reversed(by_rank(hold.conflict.members)) if member.role != CLOCK]
    suspects.sort(key=_reluctance)
    held, due = hold.constraint, hold.constraint.due()
    in_hand = held.refs()[0].kept() - due if due != INF and trials.plan.proven else 0
    rules = RuleRepairs(trials, words, [max(hold.shortfall, 1), in_hand], step_of_rules)
    plant = PlantRepairs(trials, words, hold, step)
    own = held if due != INF else None
    if own is not None:
        rules.try_out(own)
    options = plant.try_out()
    for suspect in suspects:
        if suspect is not own:
            rules.try_out(suspect)
    return options + rules.widenings + rules.removals


def _reluctance(constraint: Constraint) -> int:
    """A promise gives way before a duration or a release, and the order of operations last."""
    return 0 if constraint.due() != INF else 1 if constraint.role in (DURATION_ROLE, RELEASE) else 2


def _shown(plan: Plan, option: Option, words: Words) -> dict[str, Any]:
    message = option.message
    for verb in ("raises", "worsens"):
        entries = option.effects.get(verb, [])
        if entries:
            message += f" This {verb} {listed([_harm(plan, entry, words) for entry in entries], 'and')}."
    by = {"by": option.by} if option.by else {}
    return {
        "id": option.id,
        "action": option.action,
        **by,
        "event": option.event,
        "message": message,
    } | option.effects


def _harm(plan: Plan, entry: dict[str, Any], words: Words) -> str:
    constraint = plan.ledger.constraints.get(entry["id"])
    if constraint is None or constraint.due() == INF or "shortfall" not in entry:
        return f"the alert {entry['id']}"
    subject = entry.get("group") or constraint.variables()[0].name
    return f"the alert of {subject} ({words.amount(entry['shortfall'])} late)"
