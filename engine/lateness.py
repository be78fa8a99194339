"""The shortfall of a held due date where bounds alone do not show it, as behind a queue.

It is a lower bound with a proof: applied constraints under which the time cannot be less. When the alert
is raised, later and later limits are tried until one fits. After that only the proof is solved again,
whenever one of its constraints leaves or its times move.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64

from arcwatch.engine.conflict import of_failure
from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.constraints.domain import Domain
from arcwatch.engine.holding import FEW_GROUNDS, MOST_SOLVED_ALONE, successors
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.queueing import Queueing
from arcwatch.engine.search.backend import REFUTED, SOLVED, UNDECIDED
from arcwatch.engine.search.incumbent import Saved
from arcwatch.engine.search.learning.model import Model
from arcwatch.engine.search.part import Part
from arcwatch.engine.shortfall import shortfall
from arcwatch.engine.store.cells import Bound
from arcwatch.engine.variables import Point
from arcwatch.engine.verdict import Verdict

_WORK_PER_REVISION: Final = 8
_WORK_PER_TRIAL: Final = 300_000
_WORK_PER_PROOF: Final = 40_000


class Proof:
    def __init__(self, amount: i64, grounds: list[Constraint]) -> None:
        self.amount = amount
        self.grounds = grounds
        # While these bounds stay within these values, solving the grounds again would prove no more.
        self.bounds: list[Bound] = []
        self.values: list[int] = []

    def watch(self, constraints: list[Constraint], solution: dict[Point, int]) -> None:
        points = {point: None for c in constraints for variable in c.variables() for point in variable.points}
        self.bounds = [point.low for point in points]
        self.values = [max(point.low.value, solution.get(point, 0)) for point in points]

    def is_overtaken(self) -> bool:
        for i, bound in enumerate(self.bounds):
            if bound.value > self.values[i]:
                return True
        return False


class Lateness:
    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict
        self.holding = verdict.holding
        self.budget = verdict.incumbent.budget
        self.raised: set[Constraint] = set()  # the due dates that were held before this event
        self.proofs: dict[Constraint, Proof] = {}
        self.conflict: list[Constraint] = []  # of the last limit that did not fit, without it
        self.reached: i64 = 0  # the time in the schedule for the last limit that did

    def of(self, held: Constraint) -> i64:
        """For any held constraint; 0 if none is known."""
        known: i64 = shortfall(self.holding.store, held)
        if held.due() == INF:
            return known
        proof = self.proofs.get(held)
        return max(known, 1 if proof is None else proof.amount)

    def update(self) -> list[Constraint]:
        """Returns the due dates whose proof has changed."""
        holding = self.holding
        doubted: dict[Constraint, None] = {}
        for held in holding.reconsidered:
            if held.hold is None:
                self.raised.discard(held)
                self.proofs.pop(held, None)
            elif held.due() != INF and (held not in self.raised or not held.hold.conflict.excess):
                doubted[held] = None
        for held, proof in self.proofs.items():
            if proof.is_overtaken() or not self._stands(proof):
                doubted[held] = None
            elif not proof.bounds:  # it comes from a snapshot
                proof.watch(proof.grounds, {})
        # A new alert comes first, since its shortfall should be exact.
        for held in sorted(doubted, key=self.raised.__contains__) if doubted else []:
            if isinstance(held, Domain) and holding.needs_search:
                self._prove(held, held not in self.raised)
            self.raised.add(held)
        return list(doubted)

    def _stands(self, proof: Proof) -> bool:
        unsettled = self.holding.unsettled
        for constraint in proof.grounds:
            if not constraint.applied or (unsettled and constraint in unsettled):
                return False
        return True

    def _prove(self, held: Domain, exactly: bool) -> None:
        assert held.hold is not None
        old = self.proofs.pop(held, None)
        by_bounds = self.of(held)
        proof = old if old is not None and self._stands(old) else Proof(by_bounds, [])
        conflict = [member for member in held.hold.conflict.members if member is not held]
        has_one_range = len(held.ranges) == 2 and held.ranges[0] <= 0
        if has_one_range and by_bounds < self._in_hand(held) and not self.budget.is_spent():
            floor = self.budget.reserve(2 * self.budget.available() // 3)
            grounds = successors(conflict + ([] if old is None else old.grounds))
            guess: i64 = 0 if old is None else old.amount
            if len(grounds) <= FEW_GROUNDS:
                proof = self._least(held, grounds, proof, guess)
            if exactly or len(grounds) > FEW_GROUNDS:
                proof = self._behind_queues(held, proof)
            if len(grounds) > FEW_GROUNDS and proof.amount == by_bounds:
                proof = self._least(held, grounds, proof, guess)
            if exactly:
                proof = self._narrow_down(held, conflict, proof)
            self.budget.floor = floor
        if proof.amount > by_bounds:
            if not proof.bounds or proof.is_overtaken():
                proof.watch(proof.grounds, {})
            self.proofs[held] = proof

    def _in_hand(self, held: Domain) -> i64:
        """How late it is in the kept solution, which the shortfall cannot exceed."""
        return MAX_TIME if self.holding.incumbent.broken else held.ref.kept() - held.due()

    def _least(self, held: Domain, grounds: list[Constraint], proof: Proof, guess: i64) -> Proof:
        """The best proof that these constraints give on their own, within a share of the budget."""
        if len(grounds) > MOST_SOLVED_ALONE:
            return proof
        model = Model(self.budget, True, False)
        solver = model.solver
        for tag, constraint in enumerate(grounds):
            model.add(constraint, tag)
        term, due = model.term(held.ref), held.due()
        model.prepare()
        if model.cut_short:
            return proof
        floor = self.budget.reserve(_WORK_PER_PROOF)
        # What was proven before is likely to be proven again at once, even if the rest runs out.
        solver.goal, solver.patience = model.statements.at_least(term, due + guess).negation, INF
        best: i64 = INF
        solution: dict[Point, int] = {}
        while (status := model.solve()) == SOLVED:
            best, solution = term.value() - due, {point: one.value() for point, one in model.terms.items()}
            solver.backtrack(0)
            if best <= proof.amount:
                break
            model.statements.origin = 0
            model.statements.among([], term, [-INF, due + best - 1])
        self.budget.floor = floor
        solver.backtrack(0)
        if status == REFUTED and best != INF:
            proof = Proof(best, [grounds[tag] for tag in model.core()])
        elif status == UNDECIDED and term.value() - due > proof.amount:
            proof = Proof(term.value() - due, [grounds[tag] for tag in model.core_of_bound(term)])
        proof.watch(grounds, solution)
        return proof

    def _behind_queues(self, held: Domain, proof: Proof) -> Proof:
        if not held.simple:
            return proof
        queueing = Queueing(self.holding.store, self.budget, None)
        amount = queueing.earliest(held.ref.point) + held.ref.offset - held.due()
        return Proof(amount, queueing.grounds()) if amount > proof.amount else proof

    def _narrow_down(self, held: Domain, conflict: list[Constraint], proof: Proof) -> Proof:
        """Tries limits on the whole part, from the proven one upwards."""
        enough = self._in_hand(held)
        if proof.amount >= enough:
            return proof
        part = Part(held.variables())
        self.budget.spend(part.work)
        if any(part.has(broken) for broken in self.holding.incumbent.broken):
            return proof
        trial = proof.amount
        stride: i64 = 1
        while proof.amount < enough and not self.budget.is_spent():
            status = self._try(held, held.due() + min(trial, enough - 1), part)
            if status != REFUTED:
                enough = min(trial, enough - 1, self.reached - held.due())
                trial = (proof.amount + enough) // 2
                continue
            refuted, grounds = min(trial, enough - 1), successors(conflict + proof.grounds + self.conflict)
            proof = self._least(held, grounds, Proof(refuted + 1, self.conflict), refuted + 1)
            trial = min(proof.amount + stride - 1, (proof.amount + enough) // 2)
            if len(grounds) > FEW_GROUNDS or proof.amount == refuted + 1:
                stride = min(8 * stride, MAX_TIME)
        return proof

    def _try(self, held: Domain, time: i64, part: Part) -> int:
        """Whether the due date would fit with this limit. Nothing stays changed."""
        holding, store = self.holding, self.holding.store
        limit = Domain(held.ref, [-INF, time], None, held.when)
        limit.live, limit.priority = True, -INF
        for variable in limit.variables():
            variable.mentions.append(limit)
        revisions = store.revisions
        holding.post(limit)
        if store.propagate():
            status = self._search(held, part)
            holding.withdraw(limit)
            holding.retraction.finish()
        else:
            status, self.conflict = REFUTED, of_failure(store).members
            holding.back_out([limit])
        holding.unchecked.clear()
        for variable in limit.variables():
            variable.mentions.pop()
        self.budget.spend(_WORK_PER_REVISION * (store.revisions - revisions))
        self.conflict = [member for member in self.conflict if member is not limit]
        return status

    def _search(self, held: Domain, part: Part) -> int:
        incumbent = self.holding.incumbent
        saved = Saved(incumbent, part.variables)
        # Only a refutation changes the shortfall, and most come early. A schedule merely ends the trials.
        floor = self.budget.reserve(min(self.budget.available() // 2, _WORK_PER_TRIAL + 16 * part.work))
        self.verdict.follow_changes()
        status = SOLVED
        while status == SOLVED and (broken := [c for c in incumbent.broken if c not in saved.broken]):
            if not incumbent.confirm(broken[-1]):
                status = UNDECIDED
                if not self.budget.is_spent():
                    status = self.verdict.resolve(broken[-1], self.verdict.part_around(broken[-1]), 0)
        self.budget.floor = floor
        self.conflict = self.verdict.conflict
        self.reached = held.ref.kept() if status == SOLVED else INF
        incumbent.go_back(saved)
        return status
