// What a plan's declarations and constraints say about its tasks. Results do not change any of it.
import { byName, dueTime, ownerOf } from "./refs.js";

const outlines = new WeakMap();

// What is said of a composite is drawn on its members.
export const membersOf = (state, name) => state.declarations.get(name)?.of ?? [name];

export function outlineOf(state) {
  if (!outlines.has(state.structure)) outlines.set(state.structure, readOutline(state));
  return outlines.get(state.structure);
}

function readOutline(state) {
  const tasks = new Map();
  const choices = [];
  const composites = [];
  const before = new Map(); // by name: what it must follow
  for (const [name, { kind, group = null, of = [], work = null }] of state.declarations) {
    const point = kind === "point";
    const refs = point ? [name, name] : [`${name}.start`, `${name}.end`];
    const declared = { name, group, point, refs, work, reports: [null, null], machines: [], demands: [], dues: [] };
    if (kind === "choice" || kind === "composite") choices.push(name);
    else tasks.set(name, declared);
    if (kind === "composite") composites.push({ name, group, refs, of });
  }
  for (const { name, group, of } of composites) {
    for (const member of of.flatMap((member) => tasks.get(member) ?? []))
      Object.assign(member, { composite: name, group: member.group ?? group });
  }
  const tasksOf = (ref) => membersOf(state, ownerOf(ref)).flatMap((name) => tasks.get(name) ?? []);
  state.constraints.forEach((constraint, id) => {
    if (constraint.type === "uses") {
      for (const { machines, demands } of tasksOf(constraint.task)) {
        if (!machines.includes(constraint.resource)) machines.push(constraint.resource);
        const index = machines.indexOf(constraint.resource);
        demands[index] = Math.max(demands[index] ?? 0, constraint.demand ?? 1);
      }
    } else if (constraint.type === "work" && constraint.at !== undefined) {
      const task = tasks.get(constraint.task);
      if (task?.work) task.progress = Math.max(0, 1 - constraint.amount / task.work);
    } else if (isPrecedence(constraint)) {
      const later = ownerOf(constraint.to);
      before.set(later, [...(before.get(later) ?? []), ownerOf(constraint.from)]);
    } else if (constraint.type === "observed") {
      const task = tasks.get(ownerOf(constraint.var));
      for (const side of [0, 1]) if (task?.refs[side] === constraint.var) task.reports[side] = id;
    } else if (dueTime(state, constraint) !== null) {
      const [[earliest, time]] = constraint.within;
      const due = { id, time, earliest, name: ownerOf(constraint.var) };
      for (const task of tasksOf(constraint.var)) task.dues.push(due);
    }
  });
  const machines = machinesOf([...tasks.values()], stagesOf(state, tasks, tasksOf));
  const hasWork = [...tasks.values()].some((task) => task.work !== null);
  return { tasks: [...tasks.values()], hasWork, composites, before, machines, choices: choices.sort(byName) };
}

function isPrecedence({ type, from, within }) {
  return type === "distance" && from.endsWith(".end") && (within[0]?.[0] ?? -1) >= 0;
}

// How many tasks come before each one, along its longest chain of precedences.
function stagesOf(state, tasks, tasksOf) {
  const nodes = new Map([...tasks.values()].map((task) => [task, { stage: 0, waiting: 0, next: [] }]));
  for (const { from, to } of [...state.constraints.values()].filter(isPrecedence)) {
    const [earlier, later] = [from, to].map((ref) => tasksOf(ref).map((task) => nodes.get(task)));
    for (const node of earlier) node.next.push(...later);
    for (const node of later) node.waiting += earlier.length;
  }
  const ready = [...nodes.values()].filter((node) => !node.waiting);
  for (const { stage, next } of ready) {
    for (const later of next) {
      later.stage = Math.max(later.stage, stage + 1);
      if (--later.waiting === 0) ready.push(later);
    }
  }
  return (task) => nodes.get(task).stage;
}

// Kinds of machine come in the order in which work first reaches them; within a kind, by number.
// Times and the order of declaration play no part, so that lanes stay where they are while orders come and go.
function machinesOf(tasks, stageOf) {
  const kinds = new Map();
  const stages = new Map();
  for (const task of tasks)
    for (const name of task.machines) stages.set(name, Math.min(stageOf(task), stages.get(name) ?? Infinity));
  for (const name of [...stages.keys()].sort((a, b) => stages.get(a) - stages.get(b) || byName(a, b))) {
    const kind = name.replace(/\d+/g, "");
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind).push(name);
  }
  return [...kinds.values()].flatMap((names) => names.sort(byName));
}
