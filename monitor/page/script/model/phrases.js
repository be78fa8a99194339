// A constraint in words. Answers name constraints only by id, and a report has no daemon to ask, so the page
// words them itself. It says exactly what protocol/plan/messages.py says, and a test holds the two together.
import { constraintOf, ownerOf, sideOf } from "./refs.js";
import { spellRanges } from "./words.js";

const MOST_ITEMS = 4;
const AMOUNTS = { from: "at least ", until: "at most " };
const TIMES = { from: "no earlier than ", until: "by ", exactly: "at ", any: "at any time", between: true };
const COMPARISONS = {
  "=": "equals",
  "!=": "differs from",
  "<": "is less than",
  "<=": "is at most",
  ">": "is greater than",
  ">=": "is at least",
};
const RELATIONS = {
  before: "is before",
  after: "is after",
  met_by: "is met by",
  overlapped_by: "is overlapped by",
  starts: "starts with and ends before",
  started_by: "starts with and ends after",
  during: "is during",
  finishes: "starts after and ends with",
  finished_by: "starts before and ends with",
  equals: "coincides with",
};

export function constraintInWords(plan, id) {
  const constraint = constraintOf(plan.state, id);
  if (!constraint) return id;
  const conditions = (constraint.when ?? []).map((condition) => testInWords(plan, condition));
  return statementOf(plan, id, constraint) + (conditions.length ? ` when ${joined(conditions, "and")}` : "");
}

// "a, b or c"
function joined(items, joint = "or") {
  const rest = items.length - MOST_ITEMS + 1;
  const shown = rest > 1 ? [...items.slice(0, MOST_ITEMS - 1), `${rest} more`] : items;
  if (shown.length < 2) return String(shown[0] ?? "nothing");
  return `${shown.slice(0, -1).join(", ")} ${joint} ${shown.at(-1)}`;
}

const isTime = (plan, ref) => sideOf(ref) !== null || plan.state.declarations.get(ref)?.kind === "point";
const verbOf = (ref) => sideOf(ref) ?? "happen";
const happens = (ref) => `${ownerOf(ref)} ${verbOf(ref)}s`;
const amounts = (ranges, show = String) => joined(spellRanges(ranges, show, AMOUNTS));

function statementOf(plan, id, constraint) {
  const { clock } = plan;
  const { var: ref, left, right } = constraint;
  switch (constraint.type) {
    case "observed":
      if (!isTime(plan, ref)) return `${ref} turned out to be ${constraint.value}`;
      return `${ownerOf(ref)} ${verbOf(ref)}ed at ${clock.time(constraint.value)}`;
    case "clock":
      return `${ownerOf(ref)} had not ${verbOf(ref)}ed by ${clock.time(plan.state.head.now)}`;
    case "distance":
      return distanceInWords(plan, constraint);
    case "domain": {
      const due = id.startsWith("deadline:") && constraint.within.length === 1 ? constraint.within[0][1] : null;
      return due === null ? testInWords(plan, constraint) : `${ownerOf(ref)} is due by ${clock.time(due)}`;
    }
    case "compare":
      return `${left} ${COMPARISONS[constraint.is]} ${right}`;
    case "allen":
      return `${left} ${joined(constraint.relations.map((name) => RELATIONS[name] ?? name))} ${right}`;
    case "table":
      return `only some values of ${constraint.vars.join(" and ")} go together`;
    case "uses":
      return `${constraint.task} needs ${constraint.resource} to itself`;
    case "active":
      return `${constraint.name} ${id.startsWith("active:") ? "was activated" : "is needed"}`;
    default:
      return id;
  }
}

function distanceInWords(plan, { from, to, within }) {
  const lasting = (ranges) => amounts(ranges, (value) => plan.clock.duration(value));
  if (from === `${ownerOf(to)}.start` && sideOf(to) === "end") return `${ownerOf(to)} takes ${lasting(within)}`;
  if (!isTime(plan, from) || !isTime(plan, to)) return `${to} minus ${from} is ${amounts(within)}`;
  const [least, most] = [within[0][0] ?? -Infinity, within.at(-1)[1] ?? Infinity];
  if (within.length === 1 && least === 0 && most === Infinity) return `${happens(to)} after ${happens(from)}`;
  if (least >= 0 || most > 0) return `${happens(to)} ${lasting(within)} after ${happens(from)}`;
  const negated = within.map((range) => range.map((end) => end && -end).reverse()).reverse();
  return `${happens(to)} ${lasting(negated)} before ${happens(from)}`;
}

function testInWords(plan, { var: ref, within, values, except }) {
  const timed = isTime(plan, ref);
  const show = timed ? (value) => plan.clock.time(value) : String;
  if (!within) return `${ref} is ${values ? "" : "not "}${joined((values ?? except).map(show))}`;
  return timed ? `${happens(ref)} ${joined(spellRanges(within, show, TIMES))}` : `${ref} is ${amounts(within)}`;
}
