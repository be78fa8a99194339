"""Mouhoub and Sukpan's local searches: min-conflicts and steepest descent with random walks, and tabu.

Every variable always has a value. Which ones are active follows from those values, through the
activity constraints and composites, and only links between active ones count.
"""

from __future__ import annotations

from random import Random
from typing import Final

from mypy_extensions import i64

from arcwatch.engine import bits
from arcwatch.engine.search.backend import SOLVED, UNDECIDED
from arcwatch.engine.search.finite.problem import FiniteProblem, Link, Slot
from arcwatch.engine.search.finite.rest import Rest

LOCAL: Final = ("mcrw", "sdrw", "tabu")
_WALK_CHANCE: Final = 0.1
_TABU_MOVES: Final = 10
_MOST_VALUES_TRIED: Final = 64

# A move gives a variable a value; for a composite it may also place the member that it chooses.
Move = list[tuple[Slot, int]]


class LocalSearch:
    def __init__(self, problem: FiniteProblem, rest: Rest | None, strategy: str, seed: int) -> None:
        self.problem = problem
        self.rest = rest
        self.strategy = strategy
        self.random = Random(seed)
        self.slots = list(problem.slots.values())
        self.options = [_options(slot) for slot in self.slots]
        self.index = [self.random.choice(options) for options in self.options]
        self.active = [False] * len(self.slots)
        self.rules = [link for link in problem.links if link.activates is not None]
        self.triggers = {guard.slot for link in self.rules for guard in link.guards[:-1]}
        self.violated: dict[Link, None] = {}
        self.forbidden_until: dict[tuple[int, int], int] = {}
        self.moves = 0
        self.best: list[int] = []
        self.fewest: i64 = len(problem.links) + 1

    def solve(self) -> int:
        """Never refutes. Out of budget, it leaves its best values in the kept solution."""
        self._activate()
        self._recheck(self.slots)
        while True:
            if len(self.violated) < self.fewest:
                self.fewest, self.best = len(self.violated), [self._bit(slot) for slot in self.slots]
            if not self.violated:
                if self.rest is None:
                    break
                known = len(self.problem.links)
                if self.rest.complete(self.problem, self.best) == SOLVED:
                    return SOLVED
                self.violated = dict.fromkeys(self.problem.links[known:])
                self.fewest = 1
            conflicted = self._conflicted()
            if not conflicted or self.problem.budget.is_spent():
                break
            self._step(conflicted)
        for slot in self.slots:
            self.problem.write(slot, self.best[slot.number])
        return SOLVED if self.fewest == 0 else UNDECIDED

    def _conflicted(self) -> list[Slot]:
        """Those in a violated link, and those whose values make one of them active."""
        found: dict[Slot, None] = {}
        for link in self.violated:
            for slot in _ends(link):
                found[self.problem.slots[slot.variable.family()[0]]] = None
                if self.active[slot.number]:
                    found[slot] = None
        for link in self.rules:
            if link.activates in found and self._fires(link):
                found.update(dict.fromkeys([guard.slot for guard in link.guards[:-1]]))
        return list(found)

    def _step(self, conflicted: list[Slot]) -> None:
        self.moves += 1
        self.problem.budget.nodes += 1
        self.problem.budget.spend(64)
        random = self.random
        if self.strategy != "tabu" and random.random() < _WALK_CHANCE:
            self._apply(random.choice(self._moves(random.choice(conflicted))))
            return
        best: list[Move] = []
        least = len(self.problem.links) + 1
        for slot in [random.choice(conflicted)] if self.strategy == "mcrw" else conflicted:
            for move in self._moves(slot):
                back = self._apply(move)
                score = len(self.violated)
                self._apply(back)
                tabu = (
                    self.forbidden_until.get((slot.number, move[0][1]), 0) > self.moves
                    and score >= self.fewest
                )
                if score <= least and not tabu and move != back:
                    best = [*best, move] if score == least else [move]
                    least = score
            if self.problem.budget.is_spent():
                break
        if best and (self.strategy != "mcrw" or least <= len(self.violated)):
            slot, old = self._apply(random.choice(best))[0]
            if self.strategy == "tabu":
                self.forbidden_until[slot.number, old] = (
                    self.moves + _TABU_MOVES + random.randrange(_TABU_MOVES)
                )

    def _moves(self, slot: Slot) -> list[Move]:
        moves: list[Move] = []
        for index in self._some_values(slot):
            member = self.problem.slots.get(slot.variable.members[index]) if slot.variable.members else None
            if member is None:
                moves.append([(slot, index)])
            else:
                moves += [[(slot, index), (member, value)] for value in self._some_values(member)]
        return moves

    def _some_values(self, slot: Slot) -> list[int]:
        options = self.options[slot.number]
        return (
            options if len(options) <= _MOST_VALUES_TRIED else self.random.sample(options, _MOST_VALUES_TRIED)
        )

    def _apply(self, move: Move) -> Move:
        """Returns the move that undoes it."""
        back = [(slot, self.index[slot.number]) for slot, _ in move]
        changed: list[Slot] = []
        for slot, index in move:
            self.index[slot.number] = index
            changed.append(slot)
        if changed[0] in self.triggers or changed[0].variable.members:
            changed += self._activate()
        self._recheck(changed)
        return back

    def _activate(self) -> list[Slot]:
        """Works out what is active, and returns the slots for which that changed."""
        before = self.active
        self.active = [False] * len(self.slots)
        for slot in self.slots:
            if not slot.absent:
                self._switch_on(slot)
        growing = True
        while growing:
            growing = False
            self.problem.budget.spend(len(self.rules) + len(self.slots))
            for link in self.rules:
                if link.activates is not None and self._fires(link):
                    head = self.problem.slots[link.activates.variable.family()[0]]
                    growing = self._switch_on(head) or growing
        return [slot for slot in self.slots if self.active[slot.number] != before[slot.number]]

    def _switch_on(self, slot: Slot) -> bool:
        if self.active[slot.number]:
            return False
        self.active[slot.number] = True
        if slot.variable.members:
            member = self.problem.slots.get(slot.variable.members[self.index[slot.number]])
            if member is not None:
                self.active[member.number] = True
        return True

    def _bit(self, slot: Slot) -> int:
        return 1 << self.index[slot.number] if self.active[slot.number] else slot.absent

    def _fires(self, link: Link) -> bool:
        for i in range(len(link.guards) - 1):
            if not self._bit(link.guards[i].slot) & link.guards[i].mask:
                return False
        return True

    def _recheck(self, slots: list[Slot]) -> None:
        for slot in slots:
            self.problem.budget.checks += len(slot.guarded) + len(slot.sides)
            self.problem.budget.spend(4 * (len(slot.guarded) + len(slot.sides)))
            for link in slot.guarded:
                self._judge(link)
            for direction in slot.sides:
                self._judge(direction.link)

    def _judge(self, link: Link) -> None:
        if self._is_violated(link):
            self.violated[link] = None
        elif link in self.violated:
            del self.violated[link]

    def _is_violated(self, link: Link) -> bool:
        for guard in link.guards:
            if not self._bit(guard.slot) & guard.mask:
                return False
        if not link.directions:
            return True
        own, other = link.directions[0].target, link.directions[0].source
        if not (self.active[own.number] and self.active[other.number]):
            return False
        return not link.directions[0].pairing.allows(
            own.values, self.index[own.number], other.values, self.index[other.number]
        )


def _ends(link: Link) -> list[Slot]:
    return [guard.slot for guard in link.guards] + [direction.source for direction in link.directions]


def _options(slot: Slot) -> list[int]:
    """The values that no unary link forbids, if there are any."""
    mask = slot.values.full
    for link in slot.guarded:
        if len(link.guards) == 1 and not link.directions:
            mask &= ~link.guards[0].mask
    return bits.indices(mask or slot.values.full)
