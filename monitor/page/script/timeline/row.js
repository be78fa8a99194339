// One row of the timeline: its label, its shapes and what a click on it does.
import { classes, html, Name } from "../html.js";
import { inPercent, STATUSES, statusInWords } from "../model/words.js";
import { chooseVariable, update } from "../ui.js";
import { stripShapes, taskAt, taskShapes } from "./bars.js";
import { openLanes, ROW_PX } from "./rows.js";

const isInTrouble = (task) => task.behind || task.warning;

export function activateRow(row) {
  if (row.task) chooseVariable(row.task.name);
  else if (row.lane) openLanes([row.lane], !row.open);
}

export class Row extends preact.Component {
  // Scrolling then draws only the rows that come into view.
  shouldComponentUpdate(next) {
    return Object.keys(next).some((key) => next[key] !== this.props[key]);
  }

  // A `stuck` row is a copy of a lane's, kept at the top while its tasks scroll past.
  render({ row, index, scale, clock, now, shop, chosen, cursor, stuck }) {
    const { task, lane, involved, pinned } = row;
    const kind = task ? `task ${task.status}` : lane ? "lane" : "heading";
    const machine = lane ? lane.machine && lane.name : (row.header?.lane.machine ? row.header.lane.name : task?.machines[0]);
    const isPool = lane?.machine && shop.capacity(machine) > 1;
    const veil = machine && shop.veil(machine);
    const click = (event) => {
      const plot = event.target.closest("svg");
      const hit = lane && plot && taskAt(row.tasks, scale, event.clientX - plot.getBoundingClientRect().left);
      update({ cursor: row.key });
      activateRow(hit ? { task: hit } : row);
    };
    return html`<div
      id=${cursor ? "cursor" : null}
      class=${classes(`row ${kind}`, { involved, pinned, stuck, late: task?.behind, warned: row.warned ?? (task?.warning && !task.behind) })}
      style=${{ top: `${stuck ? 0 : index * ROW_PX}px` }}
      role="treeitem"
      aria-hidden=${stuck}
      aria-level=${task ? 2 : 1}
      aria-expanded=${lane ? row.open : null}
      aria-selected=${chosen}
      aria-label=${task ? taskSummary(task, clock) : null}
      onClick=${click}
    >
      ${task ? taskLabel(row) : lane ? laneLabel(row, shop) : html`<span class="label">${row.heading}</span>`}
      <svg width=${scale.width} height=${ROW_PX} aria-hidden="true">
        ${task && [html`<title>${taskSummary(task, clock)}</title>`, taskShapes(task, scale, clock, now, veil)]}
        ${isPool && shop.profile(machine, row.tasks)}
        ${lane && stripShapes(isPool ? row.tasks.filter(isInTrouble) : row.tasks, scale, row.open || isPool, veil)}
      </svg>
    </div>`;
  }
}

function taskLabel({ task, pinned }) {
  return html`<span class="label" title=${task.name}>
    <span class="sign">${task.behind ? "!" : task.warning ? "▲" : STATUSES[task.status].sign}</span>
    <${Name} name=${task.name} />
    ${pinned && html`<small>${task.machines.join(", ")}</small>`}
  </span>`;
}

function laneLabel({ lane, tasks, open }, shop) {
  const [capacity, load] = lane.machine ? [shop.capacity(lane.name), shop.load(lane.name)] : [];
  const late = tasks.filter((task) => task.behind).length;
  return html`<span class="label" title=${lane.name}>
    <span class=${classes("chevron", { open })}></span>
    <${Name} name=${lane.name} />${capacity > 1 && html`<span class="units">×${capacity}</span>`}
    ${late > 0 && html`<b class="badge">${late} late</b>`}
    ${load === undefined ? !late && html`<small>${tasks.length}</small>` : html`<small title="Load">${inPercent(load)}</small>`}
  </span>`;
}

function taskSummary(task, clock) {
  const times =
    clock.isKnown(task.start) &&
    (task.point ? clock.time(task.start) : `${clock.time(task.start)} to ${clock.time(task.end)}`);
  const due = task.due !== null && `due ${clock.time(task.due)}`;
  const risk = task.forecast && `risk ${inPercent(task.forecast.risk)}`;
  return `${task.name}: ${[statusInWords(task), times && (task.isPlaced ? `expected ${times}` : times), due, risk].filter(Boolean).join(", ")}`;
}
