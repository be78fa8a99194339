// The marks of the timeline, as far as this plan has them.
import { html } from "../html.js";
import { box, MIDDLE_PX, whisker } from "./bars.js";
import { ROW_PX } from "./rows.js";

export function Legend({ plan: { state }, isExpected }) {
  const shape = (look, d = box(1, 19, 10)) => html`<path class=${look} d=${d} />`;
  const resources = [...state.resources.values()];
  const entries = {
    done: shape("bar done"),
    running: [shape("bar running"), shape("elapsed", box(1, 10, 10))],
    [isExpected ? "expected" : "earliest"]: shape("bar planned"),
    "8 in 10 ends": isExpected && shape("scatter", whisker(1, 19)),
    "can still run": !isExpected && shape("window", box(1, 19, 8)),
    setup: isExpected && resources.some(({ setup }) => setup) && shape("setup", box(5, 15, 8)),
    optional: state.presence.size > 0 && shape("bar optional"),
    late: shape("bar late"),
    "at risk": state.warnings.size > 0 && shape("bar warned"),
    "pool in use": resources.some(({ capacity }) => capacity > 1) && shape("profile", "M1 19v-5h6v-5h6v7h6v3z"),
    closed: state.calendars.size > 0 && shape("closed", box(1, 19, 14)),
    down: state.downtimes.size > 0 && shape("downtime", box(1, 19, 14)),
    "actual time": html`<circle class="actual" cx="10" cy=${MIDDLE_PX} r="3.5" />`,
    due: shape("due", "M10 21V8m-4 0h8l-4 6z"),
  };
  const entry = ([word, mark]) =>
    mark && html`<li><svg width="20" height=${ROW_PX} aria-hidden="true">${mark}</svg>${word}</li>`;
  return html`<ul class="legend" aria-label="Legend">${Object.entries(entries).map(entry)}</ul>`;
}
