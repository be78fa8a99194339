// Which rows the timeline has: a lane for each machine, and under an open lane a row for each task.
import { ordersOf } from "../model/orders.js";
import { membersOf } from "../model/outline.js";
import { byStart } from "../model/plan.js";
import { matchesSearch, ui, update } from "../ui.js";

export const ROW_PX = 28;
const MOST_PINNED = 5;
const MOST_TASKS_OPEN = 60; // a larger plan starts as one strip for each machine

// `conflict` is the `phrases` of the chosen alert's conflict, if they have come.
export function conflictNames(conflict) {
  return new Set(Object.values(conflict ?? {}).flatMap(({ names }) => names));
}

// At the top stands what is late or at risk, or the chosen conflict in order of time, so that it reads as one chain.
export function rowsOf(plan, conflict) {
  const involved = new Set([...conflictNames(conflict)].flatMap(plan.tasksOf));
  const rows = involved.size ? pinnedRows("The conflict", [...involved].sort(byStart), true) : lateRows(plan);
  const openAtFirst = plan.tasks.size <= MOST_TASKS_OPEN || plan.lanes.length === 1;
  const composites = ui.search ? [{ key: "composites", name: "Composites", tasks: [...plan.composites.values()] }] : [];
  const order = ui.search && ordersOf(plan).find(({ name }) => name === ui.search);
  const steps = new Set(order ? order.tasks.flatMap(({ name }) => [name, ...membersOf(plan.state, name)]) : []);
  const isFound = (task) => steps.has(task.name) || matchesSearch(task.name, task.group, task.composite);
  for (const lane of [...composites, ...plan.lanes]) {
    const searched = ui.search && !(lane.machine && matchesSearch(lane.name));
    const tasks = searched ? lane.tasks.filter(isFound) : lane.tasks;
    if (!tasks.length) continue;
    const open = ui.search ? true : (ui.lanes.get(lane.key) ?? openAtFirst);
    const header = { key: lane.key, lane, tasks, open };
    rows.push(header);
    if (!open) continue;
    for (const task of tasks)
      if (!involved.has(task)) rows.push({ key: `${lane.key}\n${task.name}`, task, header });
  }
  return rows;
}

function lateRows(plan) {
  const late = new Set(
    plan.alerts.flatMap((alert) => plan.tasksOf(alert.lateName)).filter((task) => task.behind),
  );
  const warned = new Set(
    plan.warnings.flatMap(({ owner }) => plan.tasksOf(owner)).filter((task) => task.warning && !task.behind),
  );
  const worst = (word, tasks) => {
    const heading = tasks.size > MOST_PINNED ? `${word}: the worst of ${tasks.size}` : word;
    return tasks.size && !ui.search ? pinnedRows(heading, [...tasks].slice(0, MOST_PINNED), false) : [];
  };
  return [...worst("Late", late), ...worst("At risk", warned).map((row) => ({ ...row, warned: true }))];
}

function pinnedRows(heading, tasks, involved) {
  const rows = tasks.map((task) => ({ key: `pinned\n${task.name}`, task, pinned: true, involved }));
  return [{ key: `above\n${tasks[0].behind}`, heading, pinned: true }, ...rows];
}

export function openLanes(lanes, open) {
  update({ lanes: new Map([...ui.lanes, ...lanes.map((lane) => [lane.key, open])]) });
}
