"""What the protocol needs to know of a kind of constraint."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from arcwatch.engine.api import Condition, Constraint
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.fields import Event, as_list
from arcwatch.protocol.plan.wording import Words

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


class Kind:
    """`priority` and `when` are common to all kinds, and none of these methods' business."""

    def read(self, ledger: Ledger, event: Event, when: list[Condition] | None) -> Constraint:
        """The constraint that these fields state. It changes nothing, and raises `Rejection` on bad ones."""
        raise NotImplementedError

    def describe(self, constraint: Constraint) -> dict[str, Any]:
        """Its `type` and fields in one spelling, which `read` takes again."""
        raise NotImplementedError

    def phrase(self, constraint: Constraint, words: Words) -> str:
        """What it says, as a clause that can follow "the rule that"."""
        raise NotImplementedError

    def widened(self, ledger: Ledger, fields: dict[str, Any], event: Event) -> dict[str, Any]:
        """The fields that differ once a described constraint also allows what this `relax` lists."""
        check_widening(event, "within" if "within" in fields else "")
        more = self.read(ledger, fields | {"within": as_list(event["within"], "within")}, None)
        return {"within": fields["within"] + self.describe(more)["within"]}


def check_widening(event: Event, possible: str) -> None:
    for field in ("within", "relations"):
        if field in event and field != possible:
            message = f"{quote(event['id'])} has no {field} to widen; add it anew instead"
            raise Rejection("invalid_value", message, field)
