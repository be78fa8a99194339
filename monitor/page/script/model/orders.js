// Orders and queues: the plan as a shift lead thinks of it.
import { byRisk, capacityOf, entryOf } from "./outlook.js";
import { byStart, slackOf } from "./plan.js";
import { byName } from "./refs.js";

const orderLists = new WeakMap();

export const isOpen = (task) => task.status === "running" || task.status === "planned";

// An order is a `group`. Without one it is a task or composite that is due. The worst come first.
export function ordersOf(plan) {
  if (!orderLists.has(plan)) orderLists.set(plan, readOrders(plan).sort(byDanger));
  return orderLists.get(plan);
}

function readOrders(plan) {
  const steps = new Map();
  for (const task of [...plan.composites.values(), ...plan.tasks.values()]) {
    const name = task.group ?? (task.due === null ? null : task.name);
    if (name === null || plan.composites.has(task.composite)) continue;
    if (!steps.has(name)) steps.set(name, []);
    steps.get(name).push(task);
  }
  return [...steps].map(([name, own]) => {
    const tasks = (own[0].group ? own : withPredecessors(own[0], plan)).sort(byStart);
    const dated = own.filter((task) => task.due !== null);
    const open = dated.filter((task) => task.status !== "done");
    // The due date that is in most danger stands for the order.
    const [last = tasks.at(-1)] = (open.length ? open : dated).sort(byTightness);
    const current = tasks.find((task) => task.status === "running") ?? tasks.find(isOpen) ?? null;
    return { name, tasks, last, current, done: last.status === "done" && !current };
  });
}

// The work that leads to a task, back to what has a due date of its own.
function withPredecessors(last, plan) {
  const found = new Set([last]);
  for (const task of found) {
    for (const name of plan.before.get(task.name) ?? []) {
      const earlier = plan.composites.get(name) ?? plan.tasks.get(name);
      if (earlier?.due === null) found.add(earlier);
    }
  }
  return [...found];
}

function byTightness(a, b) {
  const figures = ({ forecast, due }) => ({ ...forecast, due });
  const byForecast = !a.behind && (!a.warning - !b.warning || byRisk(figures(a), figures(b)));
  return b.behind - a.behind || byForecast || (slackOf(a) ?? Infinity) - (slackOf(b) ?? Infinity) || 0;
}

function byDanger(a, b) {
  return a.done - b.done || byTightness(a.last, b.last) || byName(a.name, b.name);
}

// For each machine what runs on it and what comes next: in the expected order, if there is a forecast.
export function queuesOf(plan) {
  const lanes = plan.lanes.filter((lane) => lane.machine);
  return new Map(
    lanes.map(({ name, tasks }) => {
      const running = tasks.filter((task) => task.status === "running");
      const { next: queue, load, waiting } = entryOf(plan.outlook?.resources, name) ?? {};
      const next = queue
        ? queue.flatMap((task) => plan.tasks.get(task) ?? []).filter((task) => !task.started && task.status !== "done")
        : tasks.filter((task) => task.status === "planned");
      const work = next.reduce((sum, task) => sum + task.length, 0);
      return [name, { name, capacity: capacityOf(plan.state, name), running, next, work, load, waiting }];
    }),
  );
}
