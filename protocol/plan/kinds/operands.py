"""Reads the refs and variables that a constraint names, and checks that they are of the right sort."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arcwatch.engine.api import Ref, Variable
from arcwatch.protocol.errors import Rejection, quote
from arcwatch.protocol.plan.declaration import declaration_of
from arcwatch.protocol.plan.fields import Event, required

if TYPE_CHECKING:
    from arcwatch.protocol.plan.ledger import Ledger


def is_text(ref: Ref) -> bool:
    return ref.point.finite is not None and len(declaration_of(ref.variable()).codes) > 0


def numeric_ref(ledger: Ledger, event: Event, field: str) -> Ref:
    ref = ledger.ref(required(event, field), field)
    if is_text(ref):
        hint = (
            f"; name {quote(ref.name + '.start')} or {quote(ref.name + '.end')}"
            if ref.variable().members
            else ""
        )
        raise Rejection(
            "invalid_value", f"the values of {quote(ref.name)} are text, not numbers{hint}", field
        )
    return ref


def interval(ledger: Ledger, event: Event, field: str) -> Variable:
    variable = ledger.declaration(required(event, field), field).variable
    if not variable.ends:
        raise Rejection("invalid_value", f"{quote(variable.name)} is not a task or a composite", field)
    return variable


def optional_variable(ledger: Ledger, event: Event) -> Variable:
    variable = ledger.declaration(required(event, "name"), "name").variable
    if variable.presence is None:
        raise Rejection(
            "invalid_value", f"{quote(variable.name)} is not optional: it is always active", "name"
        )
    return variable


def finite(ref: Ref, field: str) -> Ref:
    if ref.point.finite is None:
        message = f"{quote(ref.name)} is not finite, as choices, composites and tasks with a step are"
        raise Rejection("invalid_value", message, field)
    return ref
