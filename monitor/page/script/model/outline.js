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
  for (const [name, { kind }] of state.declarations) {
    const point = kind === "point";
    const refs = point ? [name, name] : [`${name}.start`, `${name}.end`];
    if (kind === "choice" || kind === "composite") choices.push(name);
    else tasks.set(name, { name, point, refs, reports: [null, null], machines: [], dues: [] });
  }
  const tasksOf = (ref) => membersOf(state, ownerOf(ref)).flatMap((name) => tasks.get(name) ?? []);
  state.constraints.forEach((constraint, id) => {
    if (constraint.type === "uses") {
      for (const { machines } of tasksOf(constraint.task)) {
        if (!machines.includes(constraint.resource)) machines.push(constraint.resource);
      }
    } else if (constraint.type === "observed") {
      const task = tasks.get(ownerOf(constraint.var));
      for (const side of [0, 1]) if (task?.refs[side] === constraint.var) task.reports[side] = id;
    } else if (dueTime(state, constraint) !== null) {
      const [[earliest, time]] = constraint.within;
      const due = { id, time, earliest, name: ownerOf(constraint.var) };
      for (const task of tasksOf(constraint.var)) task.dues.push(due);
    }
  });
  return { tasks: [...tasks.values()], machines: machinesOf(tasks.values()), choices: choices.sort(byName) };
}

// Kinds of machine come as their work was declared, which tends to be its flow; within a kind, by number.
function machinesOf(tasks) {
  const kinds = new Map();
  for (const name of new Set([...tasks].flatMap((task) => task.machines))) {
    const kind = name.replace(/\d+/g, "");
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind).push(name);
  }
  return [...kinds.values()].flatMap((names) => names.sort(byName));
}
