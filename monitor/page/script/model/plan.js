// Reads a network's state as a shift lead does: tasks on machines, and what is late.
import { Clock } from "./clock.js";
import { byName, dueTime, ownerOf } from "./refs.js";

const plans = new WeakMap();

// Worked out once for each state: `head` is replaced whenever anything changes.
export function planOf(state) {
  if (!plans.has(state.head)) plans.set(state.head, readPlan(state));
  return plans.get(state.head);
}

function readPlan(state) {
  const tasks = new Map();
  const choices = [];
  for (const [name, declaration] of state.declarations) {
    if (declaration.kind === "choice" || declaration.kind === "composite") choices.push(name);
    else if (state.domains.has(declaration.kind === "point" ? name : `${name}.start`))
      tasks.set(name, readTask(state, name, declaration));
  }
  // What is said of a composite is drawn on its members.
  const tasksOf = (name) =>
    (state.declarations.get(name)?.of ?? [name]).flatMap((member) => tasks.get(member) ?? []);
  const lateIds = new Map();
  for (const [id, constraint] of state.constraints) {
    if (constraint.type === "uses")
      for (const task of tasksOf(constraint.task)) task.machines.add(constraint.resource);
    const due = dueTime(state, constraint);
    if (due === null) continue;
    const alert = state.alerts.get(id);
    for (const task of tasksOf(ownerOf(constraint.var))) {
      if (task.status === "impossible") continue;
      task.due = Math.min(task.due ?? Infinity, due);
      // A held window can also be broken at its other end.
      if (alert && (constraint.within[0][0] === null || task.end > due)) {
        if (task.due === due) Object.assign(task, { late: alert, behind: !alert.settled });
        lateIds.set(id, ownerOf(constraint.var));
      }
    }
  }
  const alerts = [...state.alerts.values()]
    .map((alert) => ({ ...alert, lateName: lateIds.get(alert.id) }))
    .sort(byUrgency);
  const ordered = [...tasks.values()].sort(byStart);
  const sample = state.head.now ?? ordered.findLast((task) => task.start !== null)?.start ?? 0;
  const clock = new Clock(state.head.settings, sample);
  return {
    state,
    clock,
    tasks,
    tasksOf,
    alerts,
    lanes: lanesOf(ordered, tasks.values()),
    choices: choices.sort(byName),
  };
}

// `start` and `end` are the earliest times, `latest` the latest end; `windows` is where the task can still lie.
// `late` is the alert on its due time, and it is `behind` until that alert is settled.
function readTask(state, name, declaration) {
  const point = declaration.kind === "point";
  const [startRef, endRef] = point ? [name, name] : [`${name}.start`, `${name}.end`];
  const [starts, ends] = [state.domains.get(startRef), state.domains.get(endRef)];
  const [started, ended] = [startRef, endRef].map(
    (ref) => state.constraints.has(`observed:${ref}`) && !state.alerts.has(`observed:${ref}`),
  );
  const task = { name, point, started, ended, machines: new Set(), due: null, late: null, behind: false };
  if (!starts.length || !ends.length)
    return { ...task, status: "impossible", start: null, end: null, latest: null, windows: [] };
  const [start, end, latest] = [starts[0][0] ?? 0, ends[0][0] ?? 0, ends.at(-1)[1]];
  const windows = [];
  for (const [first, last] of starts) {
    const until = last === null ? Infinity : last + (end - start);
    if (windows.length && first <= windows.at(-1)[1]) windows.at(-1)[1] = until;
    else windows.push([first ?? 0, until]);
  }
  windows.at(-1)[1] = latest ?? Infinity;
  const status = ended
    ? "done"
    : started
      ? "running"
      : state.presence.get(name) === "optional"
        ? "optional"
        : "planned";
  return { ...task, status, start, end, latest, windows };
}

function lanesOf(tasks, asDeclared) {
  const machines = new Map();
  const others = { key: "others", name: "Tasks", tasks: [] };
  const points = { key: "points", name: "Milestones", tasks: [] };
  for (const task of tasks) {
    if (!task.machines.size) (task.point ? points : others).tasks.push(task);
    for (const name of task.machines) {
      if (!machines.has(name)) machines.set(name, { key: `machine ${name}`, name, tasks: [] });
      machines.get(name).tasks.push(task);
    }
  }
  if (machines.size) others.name = "No machine";
  // Kinds of machine come as their work was declared, which tends to be its flow; within a kind, by number.
  const kindOf = (name) => name.replace(/\d+/g, "");
  const ranks = new Map();
  for (const task of asDeclared) {
    for (const name of task.machines) if (!ranks.has(kindOf(name))) ranks.set(kindOf(name), ranks.size);
  }
  const rank = (lane) => ranks.get(kindOf(lane.name));
  const lanes = [...machines.values()].sort((a, b) => rank(a) - rank(b) || byName(a.name, b.name));
  return [...lanes, others, points].filter((lane) => lane.tasks.length);
}

export function byStart(a, b) {
  return (a.start ?? Infinity) - (b.start ?? Infinity) || byName(a.name, b.name);
}

function byUrgency(a, b) {
  return (
    Boolean(a.settled) - Boolean(b.settled) ||
    !a.lateName - !b.lateName ||
    (b.shortfall ?? 0) - (a.shortfall ?? 0) ||
    byName(a.id, b.id)
  );
}
