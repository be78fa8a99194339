// The view by machine: what runs, what comes next, and how much waits.
import { counted, html, Name } from "../html.js";
import { queuesOf } from "../model/orders.js";
import { downtimesOf } from "../model/outlook.js";
import { downInWords } from "../model/words.js";
import { bestMatch, matchesSearch, update } from "../ui.js";
import { Search } from "./search.js";
import { Meter, Table, TaskLink, ViewSwitch } from "./views.js";

const MOST_CHIPS = 3;

export function Machines({ plan, now }) {
  const { clock, outlook } = plan;
  const rows = [...queuesOf(plan).values()].filter(({ name, running, next }) =>
    matchesSearch(name, ...[...running, ...next].map((task) => task.name)),
  );
  const show = (name) => name !== undefined && update({ view: "timeline", search: name, range: null });
  const standstill = (name) => {
    const down = downtimesOf(plan.state, name).find(({ from, until }) => from <= now && now < until);
    return down && html`<b class="down">× ${downInWords(clock, down)}</b>`;
  };
  const draw = ({ name, capacity, running, next, work, load, waiting }) => html`<tr key=${name} onClick=${() => show(name)}>
    <th scope="row"><button><${Name} name=${name} />${capacity > 1 && html`<small>×${capacity}</small>`}</button></th>
    <td data-label="Running">
      ${running.length > 0 && taskChips(running)}${standstill(name) ?? (!running.length && html`<small>idle</small>`)}
    </td>
    <td data-label="Next" class="waits">${taskChips(next)}</td>
    <td data-label="To do">${next.length > 0 && `${clock.work(work)} in ${counted(next.length, "task")}`}</td>
    ${
      outlook &&
      html`<td data-label="Load">${load !== undefined && html`<${Meter} share=${load} />`}</td>
      <td data-label="Waiting">${waiting > 0 && clock.work(waiting)}</td>`
    }
  </tr>`;
  const columns = ["Machine", "Running", "Next", "To do", ...(outlook ? ["Load", "Waiting it causes"] : [])];
  return html`<section class="card table machines" aria-label="Machines">
    <div class="toolbar">
      <${ViewSwitch} plan=${plan} />
      <${Search} hint="Find a machine" onEnter=${() => show(bestMatch(rows.map(({ name }) => name)))} />
    </div>
    <${Table} ...${{ columns, rows, draw }} empty="No task uses a machine." />
  </section>`;
}

function taskChips(tasks) {
  return html`<span class="chips">
    ${tasks.slice(0, MOST_CHIPS).map((task) => html`<${TaskLink} key=${task.name} task=${task} />`)}
    ${tasks.length > MOST_CHIPS && html`<small>+${tasks.length - MOST_CHIPS}</small>`}
  </span>`;
}
