"""Z3 as a simple temporal network: difference logic, a guard for each constraint, and its C API."""

import z3

from benchmarks.report import Event

_MOST_GUARDS = 1 << 17


class Z3Network:
    """With `lazy`, it keeps its last model after a change that only removes constraints."""

    def __init__(self, declarations: list[Event], constraints: list[Event], lazy: bool) -> None:
        self._lazy = lazy
        self._solver = z3.SimpleSolver()
        self._solver.set("auto_config", False, "arith.solver", 1, "relevancy", 0, "model", False)
        self._context = self._solver.ctx.ref()
        self._integer = z3.IntSort()
        self._points = {event["name"]: z3.Int(event["name"]) for event in declarations}
        self._guards: dict[str, z3.BoolRef] = {}
        self._assumed = (z3.Ast * _MOST_GUARDS)()
        self._ids: list[str] = []  # of the assumed guards, in their order
        self._places: dict[str, int] = {}
        for event in declarations:
            earliest, latest = event["window"]
            self._solver.add(self._points[event["name"]] >= earliest, self._points[event["name"]] <= latest)
        self.change([], constraints)

    def add(self, constraint: Event) -> bool:
        """Keeps the constraint if it fits."""
        if self.change([], [constraint]):
            return True
        self._withdraw(constraint["id"])
        return False

    def change(self, leaving: list[str], entering: list[Event]) -> bool:
        for id in leaving:
            self._withdraw(id)
        for constraint in entering:
            self._assume(constraint)
        if self._lazy and not entering:
            return True
        status = z3.Z3_solver_check_assumptions(
            self._context, self._solver.solver, len(self._ids), self._assumed
        )
        return bool(status == z3.Z3_L_TRUE)

    def earliest(self) -> None:
        """Z3 finds some solution, not the bounds of all."""

    def _assume(self, constraint: Event) -> None:
        id = constraint["id"]
        if id not in self._guards:
            self._state(constraint)
        self._places[id] = len(self._ids)
        self._assumed[len(self._ids)] = self._guards[id].ast
        self._ids.append(id)

    def _state(self, constraint: Event) -> None:
        context = self._context
        guard = self._guards[constraint["id"]] = z3.Bool(constraint["id"])
        ends = (z3.Ast * 2)(self._points[constraint["to"]].ast, self._points[constraint["from"]].ast)
        gap = z3.ArithRef(z3.Z3_mk_sub(context, 2, ends))
        for relate, bound in zip((z3.Z3_mk_ge, z3.Z3_mk_le), constraint["within"], strict=True):
            atom = relate(context, gap.ast, z3.Z3_mk_int64(context, bound, self._integer.ast))
            z3.Z3_solver_assert(context, self._solver.solver, z3.Z3_mk_implies(context, guard.ast, atom))

    def _withdraw(self, id: str) -> None:
        place, last = self._places.pop(id), self._ids.pop()
        if last != id:
            self._ids[place], self._places[last] = last, place
            self._assumed[place] = self._guards[last].ast
