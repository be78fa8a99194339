"""Why a constraint is held. A short conflict is told in full; a long one by its queues and its chain."""

from typing import Final

from arcwatch.engine.api import INF, Constraint, Distance, Domain, Hold, Ref, Uses, Variable, Work
from arcwatch.protocol.plan.explaining.queues import Queue, queues_of
from arcwatch.protocol.plan.explaining.standstills import Standstills
from arcwatch.protocol.plan.kinds.registry import phrase
from arcwatch.protocol.plan.ledger import Ledger
from arcwatch.protocol.plan.wording import Words, listed

_MOST_IN_FULL: Final = 6
_MOST_BESIDE_A_SUMMARY: Final = 3
_MOST_QUEUES: Final = 2
_SHORTEST_CHAIN: Final = 3  # constraints


class Chain:
    """The constraints by which one task or point after another leads up to a value."""

    def __init__(self, last: Ref, constraints: list[Constraint]) -> None:
        self.links: set[Constraint] = set()
        self.length = 0
        self.variables: list[Variable] = [last.variable()]  # last first
        self.steps = 0  # those of them that the length covers; a conflict may do without the first durations
        into: dict[Ref, Constraint] = {}
        for constraint in constraints:
            if isinstance(constraint, Distance):
                if constraint.when is None and constraint.ranges[0] >= 0 and constraint.target.is_time():
                    into[constraint.target] = constraint
            elif isinstance(constraint, Work) and constraint.since is None:
                into[constraint.task.end()] = constraint
        ref = last
        while True:
            link, variable = into.pop(ref, None), ref.variable()
            before = self.length
            if isinstance(link, Distance):
                self.length += link.ranges[0]
                ref = link.source
            elif variable.ends and ref is variable.end():
                self.length += link.amount if isinstance(link, Work) else 0
                ref = variable.start()
            else:
                return
            if link is not None:
                self.links.add(link)
                if ref.variable() is not variable:
                    self.variables.append(ref.variable())
            if self.length > before or not ref.variable().ends:
                self.steps = len(self.variables)

    def is_long(self) -> bool:
        return len(self.links) >= _SHORTEST_CHAIN and self.steps > 1 and self.length > 0

    def phrase(self, words: Words) -> str:
        first, last = self.variables[self.steps - 1].name, self.variables[0].name
        length = words.work(self.length)
        return f"the {self.steps:,} steps from {first} to {last} take at least {length}"


def reasons(ledger: Ledger, hold: Hold, words: Words) -> str:
    """Empty if the constraint fails by itself."""
    held, members = hold.constraint, hold.conflict.members
    others = [member for member in members if member is not held]
    is_short, due = len(others) <= _MOST_IN_FULL, held.due()
    queues = (
        queues_of(ledger, held, members) if ledger.network.resources and (due != INF or not is_short) else []
    )
    if queues:
        found = _waiting(held, others, queues, words)
    elif is_short:
        found = [phrase(member, words) for member in others]
    else:
        found = _summary(held, others, words)
    if ledger.journalled:
        found += Standstills(ledger, members, 0 if due == INF else due + hold.shortfall).phrases(words)
    return "; ".join(found) if queues or not found else listed(found, "and", len(found))


def _chain(held: Constraint, others: list[Constraint]) -> Chain:
    """A held distance is missed through a chain to either of its ends."""
    refs = held.refs()
    chain = Chain(refs[-1], others)
    return chain if chain.is_long() or len(refs) == 1 else Chain(refs[0], others)


def _waiting(held: Constraint, others: list[Constraint], queues: list[Queue], words: Words) -> list[str]:
    found = [queue.phrase(words) for queue in queues[:_MOST_QUEUES]]
    if len(queues) > _MOST_QUEUES:
        names = [queue.resource.name for queue in queues[_MOST_QUEUES:]]
        found.append(f"work also queues at {listed(names, 'and')}")
    chain = _chain(held, others)
    if chain.is_long():
        found.append(chain.phrase(words))
    # Durations, windows and precedences are what a queue is made of. Any other rule is news.
    unusual = [c for c in others if c.when is not None or not isinstance(c, (Distance, Domain, Uses, Work))]
    return found + [phrase(constraint, words) for constraint in unusual[:_MOST_QUEUES]]


def _summary(held: Constraint, others: list[Constraint], words: Words) -> list[str]:
    chain = _chain(held, others)
    rest = [member for member in others if member not in chain.links] if chain.is_long() else others
    told = rest if len(rest) <= _MOST_BESIDE_A_SUMMARY + 1 else rest[:_MOST_BESIDE_A_SUMMARY]
    found = [phrase(member, words) for member in told]
    if chain.is_long():
        found.append(chain.phrase(words))
    if len(told) < len(rest):
        first, last = rest[len(told)].variables()[0].name, rest[-1].variables()[-1].name
        between = f"on {first}" if first == last else f"that link {first} to {last}"
        found.append(f"the rules {between} leave no room")
    return found
