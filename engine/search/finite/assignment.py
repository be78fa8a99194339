"""A value for every finite variable, as local search changes it, and the links that those violate.

Which variables are active follows from the values, through activity constraints and composites.
"""

from __future__ import annotations

from arcwatch.engine.search.finite.problem import FiniteProblem, Link, Slot

# A move gives a variable a value; for a composite it may also place the member that it chooses.
Move = list[tuple[Slot, int]]


class Assignment:
    def __init__(self, problem: FiniteProblem, index: list[int]) -> None:
        self.problem = problem
        self.slots = list(problem.slots.values())
        self.index = index
        self.heads = [problem.slots[slot.variable.family()[0]] for slot in self.slots]
        self.rules: list[dict[int, list[Link]]] = [{} for _ in self.slots]  # by value, filled on demand
        self.judged = [[link for link in _links_at(slot) if _can_fail(link)] for slot in self.slots]
        self.roots = [slot for slot in self.slots if not slot.absent]
        for link in problem.links:
            if link.activates is not None and len(link.guards) == 1:
                self.roots.append(self.heads[link.activates.number])
        self.active = [False] * len(self.slots)
        self._activate()
        self.violated = {link: None for link in problem.links if self._is_violated(link)}

    def bit(self, slot: Slot) -> int:
        return 1 << self.index[slot.number] if self.active[slot.number] else slot.absent

    def learn(self, link: Link) -> None:
        """A link that the present values violate has joined the problem."""
        self.violated[link] = None
        for guard in link.guards:
            self.judged[guard.slot.number].append(link)

    def score(self, move: Move) -> int:
        """How many links would be violated after the move."""
        active, back = self.active, self.undoing(move)
        changed = self._set(move)
        score = len(self.violated)
        for link in self._links_of(changed):
            score += int(self._is_violated(link)) - int(link in self.violated)
        self.active = active
        for slot, index in back:
            self.index[slot.number] = index
        return score

    def undoing(self, move: Move) -> Move:
        return [(slot, self.index[slot.number]) for slot, _ in move]

    def apply(self, move: Move) -> None:
        for link in self._links_of(self._set(move)):
            if self._is_violated(link):
                self.violated[link] = None
            else:
                self.violated.pop(link, None)

    def conflicted(self) -> list[Slot]:
        """Those in a violated link, and those whose values make one of them active."""
        found: dict[Slot, None] = {}
        for link in self.violated:
            for slot in [guard.slot for guard in link.guards] + [way.source for way in link.directions]:
                found[self.heads[slot.number]] = None
                if self.active[slot.number]:
                    found[slot] = None
        for slot in self.slots:
            if self.active[slot.number] and slot not in found:
                if any(rule.activates in found and self._fires(rule) for rule in self._rules_of(slot)):
                    found[slot] = None
        return list(found)

    def _set(self, move: Move) -> list[Slot]:
        """Returns the slots whose value or activity changed."""
        changed: list[Slot] = []
        may_activate = False
        for slot, index in move:
            may_activate = may_activate or len(slot.variable.members) + len(self._rules_of(slot)) > 0
            self.index[slot.number] = index
            may_activate = may_activate or len(self._rules_of(slot)) > 0
            changed.append(slot)
        if may_activate:
            before = self.active
            self._activate()
            changed += [slot for slot in self.slots if self.active[slot.number] != before[slot.number]]
        return changed

    def _links_of(self, slots: list[Slot]) -> list[Link]:
        links = self.judged[slots[0].number]
        if len(slots) > 1:
            links = list({link: None for slot in slots for link in self.judged[slot.number]})
        self.problem.budget.checks += len(links)
        self.problem.budget.spend(8 + 4 * len(links))
        return links

    def _rules_of(self, slot: Slot) -> list[Link]:
        """The activity constraints with a condition that its value meets."""
        index, known = self.index[slot.number], self.rules[slot.number]
        if index not in known:
            known[index] = [
                link
                for link in slot.guarded
                if link.activates is not None
                and any(guard.slot is slot and guard.mask >> index & 1 for guard in link.guards)
            ]
        return known[index]

    def _activate(self) -> None:
        active = self.active = [False] * len(self.slots)
        waiting = list(self.roots)
        self.problem.budget.spend(4 * len(self.slots))
        while waiting:
            slot = waiting.pop()
            if active[slot.number]:
                continue
            active[slot.number] = True
            if slot.variable.members:
                member = self.problem.slots.get(slot.variable.members[self.index[slot.number]])
                if member is not None:
                    waiting.append(member)
            for rule in self._rules_of(slot):
                target = rule.activates
                if target is not None and not active[target.number] and self._fires(rule):
                    waiting.append(self.heads[target.number])

    def _fires(self, rule: Link) -> bool:
        for i in range(len(rule.guards) - 1):
            if not self.bit(rule.guards[i].slot) & rule.guards[i].mask:
                return False
        return True

    def _is_violated(self, link: Link) -> bool:
        for guard in link.guards:
            if not self.bit(guard.slot) & guard.mask:
                return False
        if not link.directions:
            return True
        way = link.directions[0]
        own, other = way.target.number, way.source.number
        if not (self.active[own] and self.active[other]):
            return False
        return not way.pairing.allows(
            way.target.values, self.index[own], way.source.values, self.index[other]
        )


def _links_at(slot: Slot) -> list[Link]:
    return list(dict.fromkeys(slot.guarded + [direction.link for direction in slot.sides]))


def _can_fail(link: Link) -> bool:
    """Activation satisfies the others by construction; a member must be chosen as well."""
    return not link.structural and (link.activates is None or link.activates.variable.composite is not None)
