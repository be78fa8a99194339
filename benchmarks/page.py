"""Reports as Markdown and plots, and their marked sections in the manual."""

from pathlib import Path

from benchmarks.report import Cell, Plot, Report, Table

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {"measures": DOCS / "benchmarks.md", "papers": DOCS / "papers.md"}  # by the folder of a measure


def show(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int) or abs(cell) >= 999.5:
        return f"{cell:,.0f}"
    return f"{cell:.3g}"


def render(report: Report) -> str:
    targets = Table(["target", "measured", "met"])
    for claim, measured, met in report.targets:
        targets.add(claim, measured, "yes" if met else "**no**")
    return "\n\n".join(_markdown(table) for table in (*report.tables, targets) if table.rows)


def write_section(page: Path, name: str, report: Report, setting: str) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- /name -->`."""
    before, opening, rest = page.read_text().partition(f"<!-- {name} -->\n")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise ValueError(f"{page} has no section marked {name}")
    parts = [render(report)]
    if report.plot is not None:
        _draw(report.plot, page.parent / "plots" / f"{name}.svg")
        parts.append(f"![{report.plot.unit} over {report.plot.table.columns[0]}](plots/{name}.svg)")
    parts.append(f"<sub>{setting}</sub>\n")
    page.write_text(before + opening + "\n\n".join(parts) + closing + after)


def _markdown(table: Table) -> str:
    numeric = [any(not isinstance(cell, str) for cell in column) for column in zip(*table.rows, strict=True)]
    rule = ["---:" if right else "---" for right in numeric]
    lines = [table.columns, rule, *([show(cell) for cell in row] for row in table.rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _draw(plot: Plot, path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    over = plot.table.columns[0]
    for line, marker in zip(plot.lines, "osD^v<>x+", strict=False):
        axes.plot(plot.table.column(over), plot.table.column(line), marker=marker, markersize=4, label=line)
    axes.set(xlabel=over, ylabel=plot.unit, yscale="log")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    path.parent.mkdir(exist_ok=True)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "arcwatch"}):  # the same data, the same file
        figure.savefig(path, metadata={"Date": None, "Creator": None})
