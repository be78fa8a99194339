"""Which work is finished."""

from arcwatch.engine.api import Variable
from arcwatch.protocol.plan.ledger import Ledger


def is_finished(ledger: Ledger, variable: Variable) -> bool:
    """Its last instant was observed; for a composite, that of the member that ran."""
    if variable.members:
        return any(is_finished(ledger, member) for member in variable.members)
    return variable.timed and ledger.observed(variable.refs[-1]) >= 0
