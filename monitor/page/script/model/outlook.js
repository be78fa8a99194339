// What will probably happen: the daemon's answer about `forecast`, the warnings, and closed time.
import { outlineOf } from "./outline.js";
import { byName, ownerOf } from "./refs.js";

export const EVEN_RISK = 0.5;
const WEEK_MS = 604_800_000;
const WEEKS_CLOSED = 8; // are shaded on either side of the present

// The answer, or null. A plan with neither `work` nor forecasts has not opted in, and is not asked.
export function outlookOf(source) {
  const { state } = source;
  const answer = outlineOf(state).hasWork || state.forecast.size ? source.answer("forecast", {}) : null;
  return answer && !answer.error ? answer : null;
}

// Names are the user's, so "constructor" must not find what every object has.
export const entryOf = (table, name) => (table && Object.hasOwn(table, name) ? table[name] : undefined);

// The answer is newer than the last forecast in the log, and is what `arcwatch ask forecast` prints.
export const figuresOf = (id, state, outlook) => entryOf(outlook?.due, id) ?? state.forecast.get(id);

// A task's `expected` times, and the `forecast` and `warning` of its due date. The answer may lag the reports.
export function expectationOf(task, state, outlook) {
  if (task.status === "done") return {};
  const { name, dueId, started } = task;
  const { start = null, end = null } = entryOf(outlook?.tasks, name) ?? {};
  const setup = started ? undefined : entryOf(outlook?.setups, name);
  const scatter = entryOf(outlook?.ends, name);
  return {
    expected: end === null ? undefined : { start: started ? task.start : start, end, setup, scatter },
    forecast: figuresOf(dueId, state, outlook),
    warning: state.warnings.get(dueId),
  };
}

// The likeliest first, and then the latest.
export function warningsOf(state, outlook) {
  const warnings = [...state.warnings.values()].map((warning) => {
    const { var: ref = warning.id, within } = state.constraints.get(warning.id) ?? {};
    const figures = { ...warning, ...figuresOf(warning.id, state, outlook) };
    const owner = ownerOf(ref);
    return { ...figures, owner, subject: warning.group ?? owner, due: within?.at(-1)[1] ?? null };
  });
  return warnings.sort((a, b) => byRisk(a, b) || byName(a.id, b.id));
}

// Of two due dates' figures, each with its `due`.
export function byRisk(a, b) {
  const lateness = ({ expected, due }) => (expected ?? Infinity) - due;
  return (b.risk ?? 0) - (a.risk ?? 0) || (a.risk > 0 && lateness(b) - lateness(a)) || 0;
}

// By machine, the periods in which it does not work.
export function closedOf(source, { state, clock, tasks }, now) {
  if (!state.calendars.size && !state.downtimes.size) return undefined;
  const week = WEEK_MS / clock.unitMs;
  const middle = Math.floor((now ?? [...tasks.values()].find(({ start }) => clock.isKnown(start))?.start ?? 0) / week);
  const during = [Math.max(0, middle - WEEKS_CLOSED) * week, (middle + 1 + WEEKS_CLOSED) * week];
  return source.answer("closed", { during: JSON.stringify(during) })?.closed;
}

export function downtimesOf(state, machine) {
  const own = [...state.downtimes].filter(([, { resource }]) => resource === machine);
  return own.map(([id, { during }]) => ({ id, from: during[0] ?? 0, until: during[1] ?? Infinity }));
}

export const capacityOf = (state, machine) => state.resources.get(machine)?.capacity ?? 1;
