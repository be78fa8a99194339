"""Gathers the rows of a routing by order, and joins them to a list of orders if there is one."""

import re
from dataclasses import dataclass, field

from arcwatch.protocol.errors import quote
from arcwatch.protocol.imports.problems import PlanFileError
from arcwatch.protocol.imports.routing.rows import RowReader, Step, Terms
from arcwatch.protocol.imports.routing.status import CANCELLED, FINISHED
from arcwatch.protocol.imports.routing.vocabulary import is_numbered, may_be_for_all
from arcwatch.protocol.imports.sheet.names import checked_name, likeness, natural, one_line
from arcwatch.protocol.imports.sheet.rows import Sheet, is_total
from arcwatch.protocol.imports.sheet.table import is_blank

_TIMES = ("setup", "run", "duration", "work")
_THOUSANDS = re.compile(r"(?<=\d)[,. ](?=\d{3}$)")


@dataclass
class Listing:
    """An order as the files list it."""

    name: str
    terms: Terms | None = None  # from the list of orders, or from a row of its own above its operations
    steps: list[Step] = field(default_factory=list)


def read_listings(routing: RowReader, orders: RowReader | None) -> list[Listing]:
    sheet = routing.sheet
    for reader in filter(None, (routing, orders)):
        _name_by_line(reader.sheet)
    key = "order" if "order" in sheet.columns else "part"
    if key == "part" and (orders is None or "part" not in orders.sheet.columns):
        raise PlanFileError(
            f"{sheet.table.place(sheet.layout.header)}: no order column; give --column order=HEADER, or as "
            f"well a file of orders that has the column {quote(sheet.title('part'))}"
        )
    has_quantity = any("quantity" in reader.sheet.columns for reader in (routing, orders) if reader)
    listings = _gathered(routing, key, _is_per_piece(sheet, has_quantity))
    if not any(listing.steps for listing in listings.values()) and not sheet.findings.problems:
        raise PlanFileError(
            f"{sheet.table.place(sheet.layout.header)}: there is no operation below this header"
        )
    return list(listings.values()) if orders is None else _joined(listings, key, sheet, orders)


def _name_by_line(sheet: Sheet) -> None:
    """Each line of an order is made apart from the others, so it is an order of its own: `4711-2`."""
    order = ""
    for row in sheet.rows.values() if "line" in sheet.columns else ():
        order = row.get("order", order)
        if order and "line" in row:
            row["order"] = f"{order}-{row['line']}"


def _is_per_piece(sheet: Sheet, has_quantity: bool) -> bool:
    """Says so where the header leaves it open whether a time is for one piece or for all."""
    if "run" not in sheet.columns:
        if has_quantity and "duration" in sheet.columns and _may_be_for_each(sheet):
            title = quote(sheet.title("duration"))
            sheet.findings.warn(f"{title} is for all pieces; if it is for each, give --column run={title}")
        return False
    header, title = sheet.columns["run"].header, quote(sheet.title("run"))
    if "run" in sheet.layout.mapped or not may_be_for_all(header):
        if not has_quantity:
            raise PlanFileError(
                f"{sheet.table.place(sheet.layout.header)}: {title} is for each piece, but there is no "
                f"quantity; give --column quantity=HEADER, or --column duration={title} if it is for all"
            )
    elif "work" in sheet.columns:
        return False
    elif has_quantity:
        sheet.findings.warn(f"{title} is for each piece; if it is for all, give --column duration={title}")
    return has_quantity


def _may_be_for_each(sheet: Sheet) -> bool:
    header = sheet.columns["duration"].header
    return not (header.is_for_all or "total" in header.key or "duration" in sheet.layout.mapped)


def _gathered(reader: RowReader, key: str, is_per_piece: bool) -> dict[str, Listing]:
    sheet = reader.sheet
    column = next((name for name in ("operation", "description", "resource") if name in sheet.columns), None)
    listings: dict[str, Listing] = {}
    name: str | None = None
    for number, row in sheet.rows.items():
        filled = {name for name, cell in row.items() if not is_blank(cell)}
        if _is_sum(row, filled):
            continue
        if key in filled or name is None:  # a report names an order only in its first row
            name = sheet.read_even_if_blank(number, key, checked_name) or ""
        listing = listings.setdefault(name, Listing(name))
        if filled.isdisjoint(("operation", "resource", *_TIMES)):
            listing.terms = listing.terms or reader.terms(number)
        else:
            label = sheet.read_even_if_blank(number, column, checked_name) if column else ""
            step = reader.step(number, label or "", is_per_piece)
            listing.steps += [step] if label is not None else []
    listings = {
        name: each for name, each in listings.items() if name and (each.steps or _is_over(each.terms))
    }
    if is_numbered(sheet.layout):
        for listing in listings.values():
            listing.steps.sort(key=lambda step: natural(_THOUSANDS.sub("", step.label)))
    elif any(len(listing.steps) > 1 for listing in listings.values()):
        sheet.findings.warn(
            "the operations have no numbers, so those of an order run in the order of their rows"
        )
    for listing in listings.values():
        _drop_repeats(sheet, listing, column or key)
    return listings


def _is_over(terms: Terms | None) -> bool:
    return terms is not None and terms.status in (FINISHED, CANCELLED)


def _is_sum(row: dict[str, str], filled: set[str]) -> bool:
    """`Total`, or `Summe 4711`, where an order or an operation would stand."""
    names = [row[name].split()[0] for name in ("order", "part", "operation", "description") if name in filled]
    is_operation = "resource" in filled or ("operation" in filled and not is_total(row["operation"]))
    return not is_operation and any(map(is_total, names))


def _drop_repeats(sheet: Sheet, listing: Listing, column: str) -> None:
    """A report that joins tables prints an operation once for each of its materials, say."""
    firsts: dict[str, Step] = {}
    for step in listing.steps:
        first = firsts.setdefault(step.label, step)
        number, earlier = step.terms.row, first.terms.row
        name = quote(f"{listing.name}/{step.label}".rstrip("/"))
        if first is not step and sheet.rows[number] == sheet.rows[earlier] and is_numbered(sheet.layout):
            sheet.doubt(number, f"repeats {name} from row {earlier}, which counts once")
        elif first is not step:
            advice = "give each a number of its own, or --column line=HEADER if the order has several lines"
            sheet.refuse(number, column, f"{name} is already in row {earlier}; {advice}")
    listing.steps = list(firsts.values())


def _joined(routings: dict[str, Listing], key: str, routing: Sheet, reader: RowReader) -> list[Listing]:
    """One program pads a number with zeros and another does not, so a name need only be alike."""
    sheet = reader.sheet
    alike: dict[str, Listing | None] = {}
    for each in routings.values():
        alike[likeness(each.name)] = None if likeness(each.name) in alike else each
    listings: dict[str, Listing] = {}
    used: set[str] = set()
    for number, row in sheet.rows.items():
        if is_total(row.get("order", "")) or not (
            name := sheet.read_even_if_blank(number, "order", checked_name)
        ):
            continue
        wanted, terms = one_line(row.get(key, "")), reader.terms(number)
        found = routings.get(wanted) or alike.get(likeness(wanted))
        if name in listings:
            first = listings[name].terms
            if first and sheet.rows[first.row] != row:
                sheet.refuse(number, "order", f"{quote(name)} is already in row {first.row}")
        elif found or _is_over(terms):
            listings[name] = Listing(name, terms, found.steps if found else [])
            used.add(found.name if found else "")
        else:
            sheet.doubt(number, f"{quote(name)} has no routing, and is left out")
    if routings and used <= {""} and not sheet.findings.problems:
        raise PlanFileError(f"no {key} of {sheet.table.label} has a routing in {routing.table.label}")
    for each in routings.values():
        if key == "order" and each.steps and each.name not in used:
            routing.doubt(
                each.steps[0].terms.row, f"{quote(each.name)} is not among the orders, and is left out"
            )
    return list(listings.values())
