// Reads a network's state as a shift lead does: tasks on machines, and what is late.
import { Clock } from "./clock.js";
import { membersOf, outlineOf } from "./outline.js";
import { expectationOf, outlookOf, warningsOf } from "./outlook.js";
import { byName } from "./refs.js";

const plans = new WeakMap();

// Worked out once for each state and forecast: `head` is replaced whenever anything changes.
export function planOf(source) {
  const { state } = source;
  const outlook = outlookOf(source);
  if (plans.get(state.head)?.outlook !== outlook) plans.set(state.head, readPlan(state, outlook));
  return plans.get(state.head);
}

function readPlan(state, outlook) {
  const outline = outlineOf(state);
  const tasks = new Map();
  const lateNames = new Map();
  for (const declared of outline.tasks) {
    if (!state.domains.has(declared.refs[0])) continue;
    const task = readTask(state, declared);
    tasks.set(task.name, task);
    if (task.status === "impossible") continue;
    readDues(state, task, declared.dues, lateNames);
    Object.assign(task, expectationOf(task, state, outlook));
  }
  const alerts = [...state.alerts.values()].map((alert) => {
    const lateName = lateNames.get(alert.id);
    return { ...alert, lateName, subject: lateName && (alert.group ?? lateName) };
  });
  const ordered = [...tasks.values()].sort(byStart);
  const composites = outline.composites.map((declared) => readComposite(state, declared, tasks));
  alerts.sort(byUrgency);
  return {
    state,
    outlook,
    hasForecast: outlook !== null || state.forecast.size > 0,
    tasks,
    composites: new Map(composites.map((composite) => [composite.name, composite])),
    before: outline.before,
    hasGroups: ordered.some((task) => task.group !== null),
    tasksOf: (name) => membersOf(state, name).flatMap((member) => tasks.get(member) ?? []),
    clock: clockOf(state, ordered),
    alerts,
    concerns: alerts.filter((alert) => !alert.settled),
    warnings: warningsOf(state, outlook),
    lanes: lanesOf(ordered, outline.machines),
    choices: outline.choices,
  };
}

// The same plan with each unfinished task at its expected time, for the timeline.
export function asExpected(plan) {
  const placed = (task) => (task.expected ? { ...task, ...task.expected, isPlaced: true } : task);
  const [tasks, composites] = [plan.tasks, plan.composites].map(
    (table) => new Map([...table].map(([name, task]) => [name, placed(task)])),
  );
  // A member that the forecast has not chosen has no expected time.
  const isShown = (task) => task.expected || task.composite === undefined || task.status !== "optional";
  const own = (some) => some.filter(isShown).map(({ name }) => tasks.get(name));
  const lanes = plan.lanes.map((lane) => ({ ...lane, tasks: own(lane.tasks).sort(byStart) }));
  return { ...plan, tasks, composites, lanes, tasksOf: (name) => own(plan.tasksOf(name)) };
}

function clockOf(state, tasks) {
  const times = [state.head.now];
  for (const { start, end, latest, due, expected } of tasks) times.push(start, end, latest, due, expected?.end);
  const lengths = Float64Array.from(tasks.filter((task) => task.length > 0).map((task) => task.length)).sort();
  return new Clock(state.head.settings, times, lengths[lengths.length >> 1]);
}

function readTask(state, { name, group, composite, point, refs, work, reports, machines, demands, progress }) {
  const [starts, ends] = refs.map((ref) => state.domains.get(ref));
  const [started, ended] = reports.map((id) => id !== null && !state.alerts.has(id));
  const presumed = state.presumed.has(name);
  const possible = starts.length > 0 && ends.length > 0;
  return {
    name,
    group,
    composite,
    point,
    refs,
    machines,
    demands, // one for each machine
    progress, // the share of its work that was last reported done
    started,
    ended,
    presumed, // done, by what has begun after it
    starts,
    ends,
    length: work ?? (possible ? (ends[0][0] ?? 0) - (starts[0][0] ?? 0) : 0),
    status: possible ? progressOf(started, ended || presumed, state.presence.get(name)) : "impossible",
    start: possible ? (starts[0][0] ?? 0) : null, // the earliest
    end: possible ? (ends[0][0] ?? 0) : null, // the earliest
    latest: possible ? ends.at(-1)[1] : null, // end
    due: null,
    late: null, // the alert on its due time
    behind: false, // late, and not yet as a matter of history
  };
}

// A composite has the form of a task, over all that its remaining members can do.
function readComposite(state, { name, group, refs, of }, tasks) {
  const members = of.flatMap((member) => tasks.get(member) ?? []).filter((member) => member.start !== null);
  const [first] = members.toSorted((a, b) => a.end - b.end);
  const { expected, forecast } = members.find((member) => member.expected) ?? first ?? {};
  const own = { name, group, refs, composite: undefined };
  const none = { start: null, end: null, latest: null, due: null, late: null, behind: false };
  if (!first) return { ...own, ...none, status: "impossible", starts: [], ends: [], machines: [] };
  const hull = (side) => {
    const last = Math.max(...members.map((member) => member[side].at(-1)[1] ?? Infinity));
    return [[Math.min(...members.map((member) => member[side][0][0] ?? 0)), last === Infinity ? null : last]];
  };
  const [starts, ends] = [hull("starts"), hull("ends")];
  const status = progressOf(first.started, first.status === "done", state.presence.get(name));
  const machines = [...new Set(members.flatMap((member) => member.machines))];
  return { ...first, ...own, starts, ends, start: starts[0][0], latest: ends[0][1], status, machines, expected, forecast };
}

// By how much its end can slip, as in the forecast table; less than 0 if it is late.
export function slackOf({ end, latest, due, late }) {
  if (end === null || (latest ?? due) === null) return null;
  return Math.min((latest ?? due) - end, (due ?? latest) - end, -(late?.shortfall ?? -Infinity));
}

function progressOf(started, ended, presence) {
  if (ended) return "done";
  if (started) return "running";
  return presence === "optional" ? "optional" : "planned";
}

// Gives the task its earliest due time, and notes in `lateNames` which alerts mean that something is late.
function readDues(state, task, dues, lateNames) {
  for (const { id, time, earliest, name } of dues) {
    // A held range can also be broken at its other end.
    const late = state.alerts.has(id) && (earliest === null || task.end > time) ? state.alerts.get(id) : null;
    if (late) lateNames.set(id, name);
    if (task.due === null || time < task.due)
      Object.assign(task, { due: time, dueId: id, late, behind: late !== null && !late.settled });
  }
}

// The stretches of time in which the task can still lie; the last may end at Infinity.
export function windowsOf({ starts, start, end, latest }) {
  const windows = [];
  for (const [first, last] of starts) {
    const until = last === null ? Infinity : last + (end - start);
    if (windows.length && first <= windows.at(-1)[1]) windows.at(-1)[1] = until;
    else windows.push([first ?? 0, until]);
  }
  windows.at(-1)[1] = latest ?? Infinity;
  return windows;
}

function lanesOf(tasks, machines) {
  const lanes = new Map(machines.map((name) => [name, { key: `machine ${name}`, name, machine: true, tasks: [] }]));
  const others = { key: "others", name: machines.length ? "No machine" : "Tasks", tasks: [] };
  const points = { key: "points", name: "Milestones", tasks: [] };
  for (const task of tasks) {
    if (!task.machines.length) (task.point ? points : others).tasks.push(task);
    for (const name of task.machines) lanes.get(name).tasks.push(task);
  }
  return [...lanes.values(), others, points].filter((lane) => lane.tasks.length);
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
