"""What search carries from one event to the next, by name and id, so that a snapshot can hold it."""

from __future__ import annotations

from typing import Any

from arcwatch.engine.constraints.base import Constraint
from arcwatch.engine.lateness import Proof
from arcwatch.engine.network import Network
from arcwatch.engine.variables import Variable
from arcwatch.engine.verdict import Backoff


def dump_search(network: Network, variables: list[Variable]) -> dict[str, Any]:
    parts: dict[Backoff, list[str]] = {}
    for variable in variables if network.verdict.backoffs else []:
        if variable in network.verdict.backoffs:
            parts.setdefault(network.verdict.backoffs[variable], []).append(variable.name)
    return {
        "backoffs": [[names, part.failures, part.failed_relaxations] for part, names in parts.items()],
        "shortfalls": [
            [held.id, proof.amount, [ground.id for ground in proof.grounds]]
            for held, proof in network.lateness.proofs.items()
        ],
        "hints": [
            [variable.name, [point.hint for point in variable.points]]
            for variable in variables
            if variable.timed and any(point.hint >= 0 for point in variable.points)
        ],
    }


def load_search(
    network: Network, data: dict[str, Any], variables: list[Variable], constraints: dict[str, Constraint]
) -> None:
    """Before the first commit."""
    named = {variable.name: variable for variable in variables} if data["backoffs"] or data["hints"] else {}
    for names, failures, failed_relaxations in data["backoffs"]:
        backoff = Backoff(failures, failed_relaxations)
        network.verdict.backoffs.update({named[name]: backoff for name in names})
    for id, amount, grounds in data["shortfalls"]:
        network.lateness.proofs[constraints[id]] = Proof(amount, [constraints[one] for one in grounds])
    for name, hints in data["hints"]:
        for point, hint in zip(named[name].points, hints, strict=True):
            point.hint = hint
