"""The sentence of an alert, and of a note about an overlap."""

from arcwatch.engine.api import INF, Active, Awaited, Constraint, Distance, Domain, Hold, Observed, Overlap
from arcwatch.protocol.plan.declaration import group_of
from arcwatch.protocol.plan.explaining.precision import precision
from arcwatch.protocol.plan.explaining.reasons import reasons
from arcwatch.protocol.plan.kinds.registry import phrase
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.settings import Settings
from arcwatch.protocol.plan.wording import Words, listed, verb


def alert_message(ledger: Ledger, hold: Hold) -> str:
    held = hold.constraint
    words = Words(ledger.settings, held.refs())
    words.clocked = words.clocked or ledger.settings.is_date(held.due())
    words.in_sentence = True
    if words.clocked:  # never so coarse that the shortfall vanishes
        words.step = precision(ledger.settings, hold.conflict.members, hold.shortfall)
    if isinstance(held, Domain) and held.due() != INF and hold.shortfall:
        headline = _lateness(held, hold, words)
        if hold.settled and _is_only_reported_late(held, hold):
            return headline.removesuffix(":").removesuffix(", because") + "."
    else:
        headline = _breach(held, hold, words) + ":"
    cause = reasons(ledger, hold, words)
    if not cause and isinstance(held, Distance) and held.is_duration() and held.ranges[-1] == 0:
        cause = "a task ends after it starts, so remove it and declare it as a point"
    return f"{headline} {cause or 'the declarations alone rule it out'}."


def _lateness(held: Domain, hold: Hold, words: Words) -> str:
    """Up to the word or sign before the reasons. Without a unit, the two times say how late it is."""
    ref, group = held.ref, group_of(held.ref.variable())
    name, due = ref.variable().name, held.due()
    earliest, limit = words.time(due + hold.shortfall), words.time(due)
    if hold.settled:
        fact = f"{verb(ref, 'started', 'ended', 'happened', '')} at {earliest} and was due by {limit}"
    else:
        cannot = verb(ref, "cannot start", "cannot end", "cannot happen", "")
        fact = f"{cannot} before {earliest} and is due by {limit}"
    if group is None and not words.clocked:
        return fact + ":"
    amount = words.amount(hold.shortfall)
    late = f"{'was' if hold.settled else 'will be at least'} {amount} late"
    if group is None or group == name:
        return f"{name} {late}: it{fact.removeprefix(name)}, because"
    return f"{group} {late}: {fact}, because"


def _is_only_reported_late(held: Domain, hold: Hold) -> bool:
    """Then the headline has said it all."""
    return all(c is held or (isinstance(c, Observed) and c.ref is held.ref) for c in hold.conflict.members)


def _breach(held: Constraint, hold: Hold, words: Words) -> str:
    if isinstance(held, Distance) and hold.settled and held.is_duration():
        took = held.target.point.earliest() + held.target.offset - held.source.point.earliest()
        return (
            f"{held.source.variable().name} took {words.amount(took)} instead of {words.amounts(held.ranges)}"
        )
    miss = f", by {amount_of(held, hold.shortfall, words)}" if hold.shortfall else ""
    if isinstance(held, Observed):
        return f"The report that {phrase(held, words)} cannot be right{miss}"
    if isinstance(held, Awaited):
        return f"{verb(held.ref, 'must have started', 'must have ended', 'must have happened', '')} by now"
    if isinstance(held, Active) and held.when is None:
        return f"{held.variable.name} is needed and cannot take place"
    resource = held.shared()
    if resource is not None and not resource.hours.always and _is_alone_on_its_resource(held, hold):
        name = held.variables()[0].name
        return f"{name} cannot pause, and fits into no stretch of the working time of {resource.name}"
    return f"The rule that {phrase(held, words)} {'was broken' if hold.settled else 'cannot be kept'}{miss}"


def _is_alone_on_its_resource(held: Constraint, hold: Hold) -> bool:
    """Whether its own duration, and no rival, keeps a task from having the resource."""
    task = held.variables()[0]
    others = [member for member in hold.conflict.members if member is not held]
    return all(member.shared() is None for member in others) and any(
        isinstance(member, Distance) and member.is_duration() and member.source.variable() is task
        for member in others
    )


def amount_of(constraint: Constraint, amount: int, words: Words) -> str:
    """An amount by which it is missed or widened, which is a duration only if it speaks of times."""
    return words.amount(amount) if all(ref.is_time() for ref in constraint.refs()) else str(amount)


def overlap_note(settings: Settings, overlap: Overlap) -> str:
    words, tasks = Words(settings, []), overlap.tasks
    words.in_sentence = True
    names = listed([task.name for task in tasks], "and", len(tasks))
    starts = listed([words.time(task.start().point.earliest()) for task in tasks], "and", len(tasks))
    fault = "overlap on" if overlap.capacity == 1 else f"exceed the capacity of {overlap.capacity} on"
    return f"{names} {fault} {overlap.resource}: they were seen to start at {starts}."
