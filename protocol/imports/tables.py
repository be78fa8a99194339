"""Tells which of the tables in some files is the plan, and converts it."""

from collections.abc import Sequence

from arcwatch.protocol.errors import nearest, quote
from arcwatch.protocol.imports.builder import Event
from arcwatch.protocol.imports.problems import PlanFileError, Warn
from arcwatch.protocol.imports.sheet.columns import Layout, best_layout, check_mapped
from arcwatch.protocol.imports.sheet.convert import plan_events
from arcwatch.protocol.imports.sheet.options import Options
from arcwatch.protocol.imports.sheet.rows import Findings, Sheet
from arcwatch.protocol.imports.sheet.table import Table
from arcwatch.protocol.imports.sheet.vocabulary import PLAN


def table_events(sources: Sequence[Sequence[Table]], options: Options, warn: Warn) -> list[Event]:
    """Each source is a sheet, or the readings of a text file. Raises PlanFileError."""
    titles = [source[0].sheet or "" for source in sources]
    if options.sheet is not None and any(titles):
        sources = [
            source for source in sources if (source[0].sheet or "").casefold() == options.sheet.casefold()
        ]
        if not sources:
            raise PlanFileError(
                f"--sheet: there is no {quote(options.sheet)}{nearest(options.sheet, titles)}"
            )
    found = [layout for source in sources if (layout := best_layout(source, PLAN, options.columns))]
    if not found:
        raise PlanFileError("the file is empty")
    plans = [layout.table.sheet for layout in found if layout.is_complete()]
    if len(plans) > 1:
        raise PlanFileError(f"the sheets {', '.join(map(quote, plans))} all hold plans; choose with --sheet")
    layout, findings = max(found, key=Layout.quality), Findings(warn)
    check_mapped([layout], options.columns, findings.problems)
    return plan_events(Sheet(layout, options, findings), options)


def has_plan(readings: Sequence[Table]) -> bool:
    layout = best_layout(readings, PLAN, {})
    return layout is not None and layout.is_complete()
