// The view by order, worst first, and the steps of the chosen one.
import { capped, classes, Facts, html, Name } from "../html.js";
import { isOpen, ordersOf, queuesOf } from "../model/orders.js";
import { downtimesOf, EVEN_RISK } from "../model/outlook.js";
import { slackOf } from "../model/plan.js";
import { downInWords, expectedFacts, expectedInWords, inPercent, lateInWords, listed, STATUSES } from "../model/words.js";
import { bestMatch, chooseOrder, matchesSearch, ui, update } from "../ui.js";
import { Search } from "./search.js";
import { Meter, Table, TaskLink, ViewSwitch } from "./views.js";

const MOST_STEPS = 100;

export function Orders({ plan, now }) {
  const { clock } = plan;
  const queues = queuesOf(plan);
  const rows = ordersOf(plan).filter(({ name, tasks }) => matchesSearch(name, ...tasks.map((task) => task.name)));
  const columns = ["Order", "State", "Due", ...(plan.hasForecast ? ["Expected end", "Risk"] : ["Earliest end", "Slack"]), "Now"];
  const draw = (order) => {
    const { name, last, done } = order;
    return html`<tr key=${name} class=${classes("", { done, late: last.behind })}
      aria-selected=${name === ui.order} onClick=${() => chooseOrder(name)}>
      <th scope="row"><button><${Name} name=${name} /></button></th>
      <td class="standing">
        ${orderStanding(order, clock)}${plan.state.acknowledged.has(last.dueId) && html` <small>✓ seen</small>`}
      </td>
      <td data-label="Due">${dated(clock, last.due)}</td>
      ${(plan.hasForecast && !done ? forecastCells : boundCells)(order, clock)}
      <td class="waits">${waitInWords(order, queues, plan, now)}</td>
    </tr>`;
  };
  const openBest = () => update({ order: bestMatch(rows.map(({ name }) => name)) ?? rows[0]?.name ?? null });
  return html`<section class="card table orders" aria-label="Orders">
    <div class="toolbar">
      <${ViewSwitch} plan=${plan} /><${Search} hint="Find an order" onEnter=${openBest} />
      <small>${clock.caption}</small>
    </div>
    <${Table} ...${{ columns, rows, draw }} empty="Nothing has a group or a due date." />
  </section>`;
}

const dated = (clock, time) => (clock.isKnown(time) ? clock.time(time, true) : "");

// With a disjunction open, the proven end can lie beyond the earliest one in the domain.
const earliestEnd = ({ late, due, end }) => (late?.shortfall ? due + late.shortfall : end);

function boundCells({ last, done }, clock) {
  const slack = !done && clock.isKnown(last.end) ? slackOf(last) : null;
  return html`<td data-label=${done ? "Ended" : "Earliest"}>${dated(clock, earliestEnd(last))}</td>
    <td data-label="Slack">${slack !== null && clock.duration(slack)}</td>`;
}

function forecastCells({ last: { forecast, expected } }, clock) {
  const end = forecast ? forecast.expected : expected?.end;
  return html`<td data-label="Expected">${end === null ? expectedInWords(clock, end) : dated(clock, end ?? null)}</td>
    <td data-label="Risk">${forecast && html`<${Meter} share=${forecast.risk} />`}</td>`;
}

function orderStanding({ last, done }, clock) {
  if (last.behind) return html`<b class="badge">! ${lateInWords(clock, last.late.shortfall)}</b>`;
  if (done) return last.late ? `✓ done, ${lateInWords(clock, last.late.shortfall)}` : "✓ done";
  if (last.warning) return html`<b class="badge risk">▲ at risk</b>`;
  if (last.status === "impossible") return "× impossible";
  return last.forecast?.risk > EVEN_RISK ? "doubtful" : "on plan";
}

function waitInWords({ current }, queues, { state, clock, before, tasksOf }, now) {
  if (!current) return "";
  const machines = listed(current.machines, ", ");
  if (current.status === "running") return `▸ ${current.name} runs${machines && ` on ${machines}`}`;
  const earlier = (before.get(current.name) ?? []).flatMap(tasksOf).filter(isOpen);
  if (earlier.length) return `waits for ${listed(earlier, ", ", ({ name }) => name)}`;
  const release = state.constraints.get(`release:${current.name}`)?.within?.[0]?.[0] ?? null;
  if (clock.isKnown(release) && release > (now ?? 0)) return `may not start before ${clock.time(release)}`;
  const down = downtimesOf(state, current.machines[0]).find(({ from, until }) => from <= now && now < until);
  if (down) return `waits for ${machines}, which is ${downInWords(clock, down)}`;
  const { running = [], next = [] } = queues.get(current.machines[0]) ?? {};
  const ahead = [...running, ...next.slice(0, Math.max(0, next.indexOf(current)))];
  if (ahead.length) return `waits for ${machines}, ${behindInWords(ahead)}`;
  return `${current.name} is next${machines && ` on ${machines}`}`;
}

function behindInWords(tasks) {
  const [first, second, ...rest] = new Set(tasks.map((task) => task.group ?? task.name));
  if (rest.length) return `behind ${first}, ${second} and ${rest.length} more`;
  return second === undefined ? `behind ${first}` : `behind ${first} and ${second}`;
}

function startInWords({ start, started, status, expected }, clock) {
  if (!started && status === "done") return "";
  if (!started && expected && clock.isKnown(expected.start)) return `about ${clock.time(expected.start)}`;
  return clock.isKnown(start) && `${started ? "" : "from "}${clock.time(start)}`;
}

export function OrderSteps({ plan }) {
  const order = ui.order !== null && ordersOf(plan).find(({ name }) => name === ui.order);
  if (!order) return null;
  const { clock } = plan;
  const step = (task) => html`<li key=${task.name}>
    <span class="sign" title=${STATUSES[task.status].word}>${STATUSES[task.status].sign}</span>
    <${TaskLink} task=${task} /><bdi>${task.machines.join(", ")}</bdi>
    <small>${startInWords(task, clock)}</small>
  </li>`;
  const { due, forecast } = order.last;
  const facts = forecast && [
    ["Due", clock.time(due)],
    ...expectedFacts(clock, forecast),
    ["Risk", inPercent(forecast.risk)],
    ...(clock.isKnown(order.last.end) ? [["Earliest", clock.time(earliestEnd(order.last))]] : []),
  ];
  return html`<section class="card variable steps" aria-label="Order">
    <h2>
      <bdi>${order.name}</bdi><small>${orderStanding(order, clock)}</small>
      <button aria-label="Close" title="Close (Esc)" onClick=${() => chooseOrder(null)}>×</button>
    </h2>
    ${forecast?.message && html`<p>${clock.shorten(forecast.message)}</p>`}
    ${facts && html`<${Facts} facts=${facts} />`}
    <ol>${capped(order.tasks, MOST_STEPS, step)}</ol>
    <div class="buttons">
      <button onClick=${() => update({ view: "timeline", search: order.name, range: null })}>
        Show on the timeline
      </button>
    </div>
  </section>`;
}
