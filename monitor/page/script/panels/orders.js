// The view by order, worst first, and the steps of the chosen one.
import { capped, classes, html, Name } from "../html.js";
import { isOpen, ordersOf, queuesOf } from "../model/orders.js";
import { slackOf } from "../model/plan.js";
import { lateInWords, listed, STATUSES } from "../model/words.js";
import { bestMatch, chooseOrder, matchesSearch, ui, update } from "../ui.js";
import { Search } from "./search.js";
import { Table, TaskLink, ViewSwitch } from "./views.js";

const MOST_STEPS = 100;

export function Orders({ plan, now }) {
  const { clock } = plan;
  const queues = queuesOf(plan);
  const rows = ordersOf(plan).filter(({ name, tasks }) => matchesSearch(name, ...tasks.map((task) => task.name)));
  const dated = (time) => (clock.isKnown(time) ? clock.time(time, true) : "");
  const draw = (order) => {
    const { name, last, done } = order;
    const slack = !done && clock.isKnown(last.end) ? slackOf(last) : null;
    return html`<tr key=${name} class=${classes("", { done, late: last.behind })}
      aria-selected=${name === ui.order} onClick=${() => chooseOrder(name)}>
      <th scope="row"><button><${Name} name=${name} /></button></th>
      <td class="standing">
        ${orderStanding(order, clock)}${plan.state.acknowledged.has(last.dueId) && html` <small>✓ seen</small>`}
      </td>
      <td data-label="Due">${dated(last.due)}</td>
      <td data-label=${done ? "Ended" : "Earliest"}>${dated(last.late?.shortfall ? last.due + last.late.shortfall : last.end)}</td>
      <td data-label="Slack">${slack !== null && clock.duration(slack)}</td>
      <td class="waits">${waitInWords(order, queues, plan, now)}</td>
    </tr>`;
  };
  const openBest = () => update({ order: bestMatch(rows.map(({ name }) => name)) ?? rows[0]?.name ?? null });
  return html`<section class="card table orders" aria-label="Orders">
    <div class="toolbar">
      <${ViewSwitch} plan=${plan} /><${Search} hint="Find an order" onEnter=${openBest} />
      <small>${clock.caption}</small>
    </div>
    <${Table} columns=${["Order", "State", "Due", "Earliest end", "Slack", "Now"]} ...${{ rows, draw }}
      empty="Nothing has a group or a due date." />
  </section>`;
}

function orderStanding({ last, done }, clock) {
  if (last.behind) return html`<b class="badge">! ${lateInWords(clock, last.late.shortfall)}</b>`;
  if (done) return last.late ? `✓ done, ${lateInWords(clock, last.late.shortfall)}` : "✓ done";
  return last.status === "impossible" ? "× impossible" : "on plan";
}

function waitInWords({ current }, queues, { state, clock, before, tasksOf }, now) {
  if (!current) return "";
  const machines = listed(current.machines, ", ");
  if (current.status === "running") return `▸ ${current.name} runs${machines && ` on ${machines}`}`;
  const earlier = (before.get(current.name) ?? []).flatMap(tasksOf).filter(isOpen);
  if (earlier.length) return `waits for ${listed(earlier, ", ", ({ name }) => name)}`;
  const release = state.constraints.get(`release:${current.name}`)?.within?.[0]?.[0] ?? null;
  if (clock.isKnown(release) && release > (now ?? 0)) return `may not start before ${clock.time(release)}`;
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

export function OrderSteps({ plan }) {
  const order = ui.order !== null && ordersOf(plan).find(({ name }) => name === ui.order);
  if (!order) return null;
  const { clock } = plan;
  const step = (task) => html`<li key=${task.name}>
    <span class="sign" title=${STATUSES[task.status].word}>${STATUSES[task.status].sign}</span>
    <${TaskLink} task=${task} /><bdi>${task.machines.join(", ")}</bdi>
    <small>${clock.isKnown(task.start) && `${task.started ? "" : "from "}${clock.time(task.start)}`}</small>
  </li>`;
  return html`<section class="card variable steps" aria-label="Order">
    <h2>
      <bdi>${order.name}</bdi><small>${orderStanding(order, clock)}</small>
      <button aria-label="Close" title="Close (Esc)" onClick=${() => chooseOrder(null)}>×</button>
    </h2>
    <ol>${capped(order.tasks, MOST_STEPS, step)}</ol>
    <div class="buttons">
      <button onClick=${() => update({ view: "timeline", search: order.name, range: null })}>
        Show on the timeline
      </button>
    </div>
  </section>`;
}
