// The switch between the views of a network, and what the two tables share.
import { classes, html, Name } from "../html.js";
import { inPercent } from "../model/words.js";
import { chooseVariable, ui, update } from "../ui.js";

const VIEW_KEYS = { orders: "o", machines: "m", timeline: "l" };
const ROWS_AT_FIRST = 100;

// A plan that names its orders opens on them, unless a conflict is to be drawn.
export function viewOf(plan) {
  return ui.view ?? (plan.hasGroups && !plan.state.alerts.has(ui.alert) ? "orders" : "timeline");
}

export function ViewSwitch({ plan }) {
  const button = ([view, key]) => html`<button data-key=${key} title="By ${view} (${key})"
    aria-pressed=${view === viewOf(plan)} onClick=${() => update({ view })}>
    ${view[0].toUpperCase() + view.slice(1)}
  </button>`;
  return html`<span class="joined views">${Object.entries(VIEW_KEYS).map(button)}</span>`;
}

export function TaskLink({ task }) {
  const choose = (event) => {
    event.stopPropagation();
    chooseVariable(task.name);
  };
  return html`<button class=${classes("chip", { late: task.behind })} onClick=${choose}>
    ${task.behind && html`<span aria-label="late">!</span>`}<${Name} name=${task.name} />
    ${task.status === "running" && task.progress !== undefined && html`<small>${inPercent(task.progress)}</small>`}
  </button>`;
}

export function Meter({ share }) {
  return html`<span class="meter"><span style=${{ "--share": share }}></span>${inPercent(share)}</span>`;
}

// It starts with the first rows, so that drawing it does not grow with the plan.
export class Table extends preact.Component {
  render({ columns, rows, draw, empty }, { most = ROWS_AT_FIRST }) {
    if (!rows.length) return html`<p class="empty">${ui.search ? "No such name." : empty}</p>`;
    return html`<div class="sheet">
      <table>
        <thead><tr>${columns.map((column) => html`<th scope="col">${column}</th>`)}</tr></thead>
        <tbody>${rows.slice(0, most).map(draw)}</tbody>
      </table>
      ${
        rows.length > most &&
        html`<button onClick=${() => this.setState({ most: 3 * most })}>
          Show more of the other ${(rows.length - most).toLocaleString("en")}
        </button>`
      }
    </div>`;
  }
}
