"""The events that take variables away: `remove`, `prune` and `reset`."""

from arcwatch.engine.api import ADDED
from arcwatch.protocol.errors import Rejection, nearest, quote
from arcwatch.protocol.plan.declaration import Declaration, declaration_of
from arcwatch.protocol.plan.fields import Event, as_list, as_text, flag, one_of, required
from arcwatch.protocol.plan.finishing import is_finished
from arcwatch.protocol.plan.ledger import Ledger, by_age
from arcwatch.protocol.plan.plant.declaring import clear_plant


def apply_remove(ledger: Ledger, event: Event) -> None:
    if event.get("group") is not None:
        one_of(event, ["name", "group"])
        _remove_group(ledger, as_text(event["group"], "group"))
        return
    name = as_text(required(event, "name"), "name")
    if name in ledger.retired.names:
        _forget(ledger, name)
        return
    declaration = ledger.declaration(name, "name")
    if name in ledger.composite_of:
        raise _in_composite(ledger, name, "name")
    ledger.remove(declaration)


def _in_composite(ledger: Ledger, name: str, field: str) -> Rejection:
    message = f"{quote(name)} is a member of {quote(ledger.composite_of[name])}; remove that first"
    return Rejection("in_use", message, field)


def _forget(ledger: Ledger, name: str) -> None:
    retired = ledger.retired
    ledger.write_in(retired.groups, retired.names[name][1], name, None)
    ledger.write(retired.names, name, None)


def _remove_group(ledger: Ledger, group: str) -> None:
    retired = ledger.retired.groups.get(group)
    if retired is None and group not in ledger.groups:
        message = f"no variable is in the group {quote(group)}{nearest(group, ledger.groups)}"
        raise Rejection("unknown_name", message, "group")
    leaving = whole_group(ledger, group)
    for name in leaving:
        if ledger.composite_of.get(name, name) not in leaving:
            raise _in_composite(ledger, name, "group")
    for declaration in leaving.values():
        ledger.remove(declaration)
    for name in list(retired or ()):
        _forget(ledger, name)


def whole_group(ledger: Ledger, group: str) -> dict[str, Declaration]:
    """Newest first, so a composite precedes its members. Those with no group of their own go with it."""
    found = list(ledger.groups.get(group, {}).values())
    members = [declaration_of(member) for declaration in found for member in declaration.variable.members]
    found += [member for member in members if member.group is None]
    return {declaration.variable.name: declaration for declaration in reversed(by_age(found))}


def _texts(event: Event, field: str) -> set[str]:
    items = [] if event.get(field) is None else as_list(event[field], field)
    return {as_text(item, field) for item in items}


def _begins_with_any(text: str, prefixes: set[str]) -> bool:
    return any(text[:length] in prefixes for length in range(len(text) + 1))


def apply_prune(ledger: Ledger, event: Event) -> None:
    ids, names, keep = _texts(event, "id_prefixes"), _texts(event, "name_prefixes"), _texts(event, "keep")
    grouped = {name for group in _texts(event, "groups") for name in whole_group(ledger, group)}
    keeps_finished = flag(event, "keep_finished")
    for declaration in reversed(ledger.in_order()):
        name = declaration.variable.name
        if (
            name in keep
            or name in ledger.composite_of
            or not (name in grouped or _begins_with_any(name, names))
        ):
            continue
        if not (keeps_finished and is_finished(ledger, declaration.variable)):
            ledger.remove(declaration)
    for id, constraint in list(ledger.constraints.items()):
        if id not in keep and constraint.role == ADDED and _begins_with_any(id, ids):
            ledger.drop(constraint)


def apply_reset(ledger: Ledger, event: Event) -> None:
    for declaration in reversed(ledger.in_order()):
        ledger.remove(declaration)
    for name in list(ledger.retired.names):
        _forget(ledger, name)
    clear_plant(ledger)
    ledger.set_now(None)
    ledger.was_reset = True
    ledger.settings.stamped = False
