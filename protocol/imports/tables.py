"""Tells which of the tables in some files is the plan and what the others add, and converts them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.problems import PlanFileError, Warn
from arcwatch.protocol.imports.resources.matrix import matrix_families, with_corner
from arcwatch.protocol.imports.resources.reading import read_plant
from arcwatch.protocol.imports.resources.vocabulary import (
    CALENDARS,
    CHANGEOVER_MATRIX,
    CHANGEOVER_WORDS,
    CHANGEOVERS,
    HOLIDAY_WORDS,
    HOLIDAYS,
    RESOURCES,
)
from arcwatch.protocol.imports.routing.events import routing_events
from arcwatch.protocol.imports.routing.vocabulary import ORDERS, ROUTING, is_routing
from arcwatch.protocol.imports.settings import configure
from arcwatch.protocol.imports.sheet.columns import Layout, best_layout, check_mapped, read_columns
from arcwatch.protocol.imports.sheet.convert import plan_events
from arcwatch.protocol.imports.sheet.headers import folded
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Findings, Sheet
from arcwatch.protocol.imports.sheet.spellings import is_date
from arcwatch.protocol.imports.sheet.table import Table
from arcwatch.protocol.imports.sheet.vocabulary import PLAN, Vocabulary
from arcwatch.protocol.times import UNIT_MS

COLUMNS = tuple(
    dict.fromkeys(
        name for each in (PLAN, ROUTING, RESOURCES, CALENDARS, CHANGEOVERS) for name in each.synonyms
    )
)


class Source:
    """A sheet, or a text file with the table that each delimiter gives."""

    def __init__(self, name: str, readings: Sequence[Table], options: Options) -> None:
        self.name = name
        self.sheet = readings[0].sheet
        self.is_empty = not any(table.rows for table in readings)
        self.layout = cache(partial(_layout, list(map(with_corner, readings)), options))

    def fits(self, vocabulary: Vocabulary) -> bool:
        return not self.is_empty and self.layout(vocabulary).is_complete()

    def about_resources(self) -> Vocabulary | None:
        if self.fits(CHANGEOVERS) and not self._has_times("from-family", CHANGEOVERS):
            # With no machine, a table of from, to and time might as well list transports.
            if self.layout(CHANGEOVERS).has("resource") or self._says(CHANGEOVER_WORDS, CHANGEOVERS):
                return CHANGEOVERS
        if self.fits(CHANGEOVER_MATRIX) and matrix_families(self.layout(CHANGEOVER_MATRIX)):
            return CHANGEOVER_MATRIX
        if self.fits(HOLIDAYS) and self._has_times("holidays", HOLIDAYS):
            is_more = self.layout(RESOURCES).has("count", "shifts", "changeover", "days", "mon")
            if self._says(HOLIDAY_WORDS, HOLIDAYS) and not is_more:
                return HOLIDAYS
        return next((each for each in (RESOURCES, CALENDARS) if self.fits(each)), None)

    def _says(self, words: tuple[str, ...], vocabulary: Vocabulary) -> bool:
        text = folded(" ".join([self.name, *self.layout(vocabulary).headers.values()]))
        return any(word in text for word in words)

    def _has_times(self, name: str, vocabulary: Vocabulary) -> bool:
        layout = self.layout(vocabulary)
        cells = layout.table.sample(layout.header, layout.candidates[name][0])
        return any(is_date(cell[:100].split(";")[0]) or ":" in cell for cell in cells)


def _layout(readings: Sequence[Table], options: Options, vocabulary: Vocabulary) -> Layout:
    layout = best_layout(readings, vocabulary, options.columns)
    assert layout is not None  # the source is not empty
    return layout


def table_events(sources: list[Source], options: Options, warn: Warn) -> list[Event]:
    """Raises PlanFileError with everything that is wrong."""
    sources = _chosen(sources, options, warn)
    roles = _roles(sources)
    layouts = [_labelled(source, vocabulary, len(roles) > 1) for source, vocabulary in roles.items()]
    for source in sources:
        if source not in roles and source.sheet is None:
            raise PlanFileError(
                f"{source.name} has no header of a plan, a routing, orders, resources, shifts, "
                "changeovers or holidays"
            )
        if source not in roles and ROUTING in roles.values():
            warn(f"{source.name} is left out: it holds no orders, resources, shifts, changeovers or holidays")
    findings = Findings(warn)
    check_mapped(layouts, options.columns, findings.problems)
    if options.work or options.calendar:
        layouts = list(map(_as_work, layouts))
    sheets = [Sheet(layout, options, findings) for layout in layouts]
    main = {
        each.layout.vocabulary: each for each in sheets if each.layout.vocabulary in (PLAN, ROUTING, ORDERS)
    }
    plant = read_plant([sheet for sheet in sheets if sheet not in main.values()], options, warn)
    options = replace(options, hours_per_day=options.hours_per_day or plant.hours_per_day())
    if ROUTING in main:
        return routing_events(main[ROUTING], main.get(ORDERS), plant, options)
    if PLAN in main:
        return plan_events(main[PLAN], plant, options)
    findings.finish()
    settings = configure({"unit": options.network_unit}, options)
    return settings + plant.events((), UNIT_MS[options.network_unit or "min"])


def has_plan(readings: Sequence[Table]) -> bool:
    source = Source("", readings, Options())
    return source.fits(PLAN) or source.fits(ROUTING)


def _chosen(sources: list[Source], options: Options, warn: Warn) -> list[Source]:
    titles = [source.sheet for source in sources if source.sheet is not None]
    if options.sheets and not titles:
        warn("the file is no workbook, so --sheet has no effect")
    elif options.sheets:
        for wanted in options.sheets:
            if wanted.casefold() not in map(str.casefold, titles):
                raise PlanFileError(f"--sheet: there is no {quote(wanted)}{nearest(wanted, titles)}")
        named = {title.casefold() for title in options.sheets}
        others = [each for each in sources if each.sheet is not None and each.sheet.casefold() not in named]
        for source in others:
            if (
                not source.fits(PLAN)
                and not source.fits(ROUTING)
                and (source.about_resources() or source.fits(ORDERS))
            ):
                warn(f"{source.name} is left out; to read it too, give --sheet {quote(source.sheet)} as well")
        sources = [source for source in sources if source not in others]
    for source in sources:
        if source.is_empty and (source.sheet is None or all(each.is_empty for each in sources)):
            raise PlanFileError(
                f"{source.name if source.sheet is None and len(sources) > 1 else 'the file'} is empty"
            )
    return [source for source in sources if not source.is_empty]


def _roles(sources: list[Source]) -> dict[Source, Vocabulary]:
    """The plan first. A table that is nothing known has no role."""
    has_orders = any(source.fits(ORDERS) and not source.fits(ROUTING) for source in sources)
    routings = [s for s in sources if is_routing(s.layout(ROUTING), s.layout(PLAN), has_orders)]
    plans = routings or [source for source in sources if source.fits(PLAN)]
    if len(plans) > 1:
        # A list of orders may have hours too, and a list of machines a name and a time.
        surer = [
            s for s in plans if (s.layout(ROUTING).has("operation") if routings else not s.about_resources())
        ]
        plans = surer or plans
    if len(plans) > 1:
        raise _several(plans, "plans")
    roles = dict.fromkeys(plans, ROUTING if routings else PLAN)
    for source in sources:
        if source not in roles and routings and source.fits(ORDERS):
            roles[source] = ORDERS
        elif source not in roles and (vocabulary := source.about_resources()):
            roles[source] = vocabulary
    if len(orders := [source for source, role in roles.items() if role is ORDERS]) > 1:
        raise _several(orders, "orders")
    if plans or (roles and not any(map(_is_half_a_plan, sources))):
        return roles
    # The nearest miss names the column that is missing.
    misses = [(source, vocabulary) for source in sources for vocabulary in (PLAN, ROUTING)]
    source, vocabulary = max(misses, key=lambda miss: miss[0].layout(miss[1]).quality())
    read_columns(_labelled(source, vocabulary, len(sources) > 1))
    return {source: vocabulary}


def _is_half_a_plan(source: Source) -> bool:
    layout = source.layout(ROUTING)
    return layout.has("order", "operation", "deadline", "after") or "task" in map(
        folded, layout.headers.values()
    )


def _several(sources: list[Source], what: str) -> PlanFileError:
    if all(source.sheet for source in sources) and len({source.sheet for source in sources}) > 1:
        titles = ", ".join(quote(source.sheet) for source in sources)
        return PlanFileError(f"the sheets {titles} all hold {what}; name those to read, each with --sheet")
    return PlanFileError(
        f"{', '.join(source.name for source in sources)} all hold {what}; import one at a time"
    )


def _labelled(source: Source, vocabulary: Vocabulary, is_one_of_several: bool) -> Layout:
    layout = source.layout(vocabulary)
    return layout._replace(table=layout.table._replace(label=source.name)) if is_one_of_several else layout


def _as_work(layout: Layout) -> Layout:
    if layout.vocabulary is not PLAN:
        return layout
    candidates = {"work" if name == "duration" else name: each for name, each in layout.candidates.items()}
    return layout._replace(candidates=candidates)
