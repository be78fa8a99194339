"""unified-planning's DeltaSTN. It cannot retract, so it is copied before an add and rebuilt after a relax."""

from unified_planning.model.delta_stn import DeltaSimpleTemporalNetwork

from benchmarks.report import Event

_ORIGIN = ""


class DeltaNetwork:
    def __init__(self, declarations: list[Event], constraints: list[Event]) -> None:
        self._windows = DeltaSimpleTemporalNetwork[int]()
        for event in declarations:
            earliest, latest = event["window"]
            self._windows.insert_interval(_ORIGIN, event["name"], left_bound=earliest, right_bound=latest)
        self._network = self._windows
        self._applied: dict[str, Event] = {}
        self.change([], constraints)

    def add(self, constraint: Event) -> bool:
        """Keeps the constraint if it fits."""
        before = self._network.copy_stn()
        self.insert([constraint])
        if self._network.check_stn():
            self._applied[constraint["id"]] = constraint
            return True
        self._network = before
        return False

    def change(self, leaving: list[str], entering: list[Event]) -> bool:
        for id in leaving:
            del self._applied[id]
        self._applied.update((constraint["id"], constraint) for constraint in entering)
        self._network = self._windows.copy_stn()
        self.insert(list(self._applied.values()))
        return bool(self._network.check_stn())

    def insert(self, constraints: list[Event]) -> None:
        """With no copy, and so with no way back."""
        add = self._network.add
        for constraint in constraints:
            source, target, (least, most) = constraint["from"], constraint["to"], constraint["within"]
            add(source, target, -least)
            add(target, source, most)

    def earliest(self) -> dict[str, int]:
        return {name: -distance for name, distance in self._network.distances.items() if name != _ORIGIN}
