// The timeline as a whole. Only the rows in and near the view exist, so its cost does not grow with the plan.
import { classes, html } from "../html.js";
import { closedOf } from "../model/outlook.js";
import { asExpected } from "../model/plan.js";
import { Search } from "../panels/search.js";
import { ViewSwitch } from "../panels/views.js";
import { bestMatch, redraw, ui, update } from "../ui.js";
import { Axis, Grid, ticksOf } from "./axis.js";
import { Patterns } from "./bars.js";
import { ConflictMarks } from "./conflict.js";
import { pointerHandlers, timelineKey, ZOOM_STEP } from "./gestures.js";
import { Legend } from "./legend.js";
import { Row } from "./row.js";
import { openLanes, ROW_PX, rowsOf } from "./rows.js";
import { fittedRange, Scale } from "./scale.js";
import { Shop } from "./shop.js";

const SPARE_ROWS = 10;

export class Timeline extends preact.Component {
  #scroller = preact.createRef();
  #resizes = new ResizeObserver(redraw);
  #kept = new Map();

  componentDidMount() {
    this.#resizes.observe(this.#scroller.current);
  }

  componentWillUnmount() {
    this.#resizes.disconnect();
  }

  // What `make` returned last time, unless one of its inputs has changed.
  #keep(name, inputs, make) {
    if (!this.#kept.get(name)?.inputs.every((input, index) => input === inputs[index]))
      this.#kept.set(name, { inputs, value: make() });
    return this.#kept.get(name).value;
  }

  render({ plan: proven, now, conflict, source }) {
    // A conflict is a proof, so it is drawn on the bounds.
    const mayExpect = proven.outlook !== null && !proven.state.alerts.has(ui.alert);
    const isExpected = mayExpect && !ui.earliest;
    const plan = this.#keep("plan", [proven, isExpected], () => (isExpected ? asExpected(proven) : proven));
    const { clock } = plan;
    const closed = closedOf(source, plan, now);
    const { clientWidth = 800, clientHeight = 0, scrollTop = 0 } = this.#scroller.current ?? {};
    const labelPx = Math.round(Math.min(220, clientWidth * 0.37));
    const rows = this.#keep("rows", [plan, conflict, ui.search, ui.lanes], () => rowsOf(plan, conflict));
    const focused = rows[1]?.involved;
    const scale = this.#keep("scale", [rows, now, ui.range, clientWidth], () => {
      const tasks = focused
        ? rows.filter((row) => row.involved).map((row) => row.task)
        : rows.flatMap((row) => row.tasks ?? []);
      const width = Math.max(1, clientWidth - labelPx);
      return new Scale(ui.range ?? fittedRange(tasks, now, clock, width), width);
    });
    const ticks = this.#keep("ticks", [scale], () => ticksOf(clock, scale));
    const shop = this.#keep("shop", [scale, closed], () => new Shop(plan, closed, scale));
    const top = Math.floor(scrollTop / ROW_PX);
    const header = rows[top + 1]?.header && scrollTop > 0 ? (rows[top].header ?? rows[top]) : null;
    const first = Math.max(0, top - SPARE_ROWS);
    const shown = [first, first + Math.ceil(clientHeight / ROW_PX) + 2 * SPARE_ROWS];
    const drawRow = (row, offset) =>
      html`<${Row} key=${row.key} index=${first + offset} ...${{ row, scale, clock, now, shop }}
        chosen=${row.task?.name === ui.variable} cursor=${row.key === ui.cursor} />`;

    return html`<section class="card timeline" aria-label="Timeline" style=${{ "--label": `${labelPx}px` }}>
      <${Patterns} />
      <${Toolbar} ...${{ plan, rows, scale, now, mayExpect }} />
      <${Axis} ...${{ clock, scale, ticks, now }} />
      <div class="viewport">
        <${Grid} ...${{ scale, ticks, now }} />
        <div class="scroller" ref=${this.#scroller} role="tree" aria-label="Tasks by machine" tabindex="0"
          aria-activedescendant="cursor" onScroll=${() => this.forceUpdate()}
          onKeyDown=${(event) => timelineKey(event, rows, scale)} ...${pointerHandlers(scale, labelPx)}>
          <div class=${classes("rows", { focused })} style=${{ height: `${rows.length * ROW_PX}px` }}>
            ${header && html`<${Row} key="stuck" row=${header} stuck ...${{ scale, clock, now, shop }} />`}
            ${rows.slice(...shown).map(drawRow)}
            <${ConflictMarks} ...${{ plan, conflict, rows, shown, scale }} />
          </div>
          ${!rows.length && html`<p class="empty">${ui.search ? "No such name." : "No tasks yet."}</p>`}
        </div>
      </div>
      <${Legend} ...${{ plan, isExpected }} />
    </section>`;
  }
}

function Toolbar({ plan, rows, scale, now, mayExpect }) {
  const anyOpen = rows.some((row) => row.open);
  const openBest = () => {
    const found = rowsOf(plan).filter((row) => row.task);
    const name = bestMatch([...found.map((row) => row.task.name), ...plan.choices]) ?? found[0]?.task.name;
    update({ variable: name ?? null, cursor: found.find((row) => row.task.name === name)?.key ?? null });
  };
  return html`<div class="toolbar">
    <${ViewSwitch} plan=${plan} />
    <${Search} hint="Find a task or machine" onEnter=${openBest} />
    ${
      mayExpect &&
      html`<span class="joined views">
      <button title="As the shop really runs" aria-pressed=${!ui.earliest}
        onClick=${() => update({ earliest: false })}>Expected</button>
      <button title="Proven bounds, at the planned pace" aria-pressed=${ui.earliest}
        onClick=${() => update({ earliest: true })}>Earliest</button>
    </span>`
    }
    <button disabled=${Boolean(ui.search)} onClick=${() => openLanes(plan.lanes, !anyOpen)}>
      ${anyOpen ? "Collapse" : "Expand"}
    </button>
    <span class="joined">
      <button data-key="-" aria-label="Zoom out" title="Zoom out (-)"
        onClick=${() => scale.zoom(1 / ZOOM_STEP)}>−</button>
      <button data-key="+" aria-label="Zoom in" title="Zoom in (+)"
        onClick=${() => scale.zoom(ZOOM_STEP)}>+</button>
      <button data-key="0" title="Show the whole plan (0)" aria-pressed=${!ui.range}
        onClick=${() => update({ range: null })}>Fit</button>
      <button data-key="n" title="Go to the present (n)" disabled=${now === null}
        onClick=${() => scale.centre(now)}>Now</button>
    </span>
  </div>`;
}
