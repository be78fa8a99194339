// Constraints, domains and verdicts in plain words.
import { constraintOf, ownerOf, sideOf } from "./refs.js";

const MOST_LISTED = 8;
const AMOUNTS = { from: "at least ", until: "at most " };
const TIMES = { from: "from ", until: "by " };
const TIMES_IN_A_SENTENCE = { from: "no earlier than ", until: "by ", exactly: "at ", between: "within " };
const COMPARISONS = {
  "=": "equals",
  "!=": "differs from",
  "<": "is less than",
  "<=": "is at most",
  ">": "is more than",
  ">=": "is at least",
};
const TIME_COMPARISONS = {
  "=": "is at",
  "!=": "is not at",
  "<": "is before",
  "<=": "is not after",
  ">": "is after",
  ">=": "is not before",
};

// Each has a sign as well as a colour.
export const VERDICTS = {
  inconsistent: { sign: "!", word: "Cannot be met" },
  unknown: { sign: "?", word: "Not proven" },
  consistent: { sign: "✓", word: "On plan" },
};
export const STATUSES = {
  done: { sign: "✓", word: "done" },
  running: { sign: "▸", word: "running" },
  planned: { sign: "○", word: "planned" },
  optional: { sign: "?", word: "optional" },
  impossible: { sign: "×", word: "impossible" },
};

export function listed(items, joint, show = String) {
  const more = items.length > MOST_LISTED ? `${joint}… (${items.length} in all)` : "";
  return items.slice(0, MOST_LISTED).map(show).join(joint) + more;
}

export function timesInWords(clock, ranges) {
  return rangesInWords(ranges, (value) => clock.time(value), TIMES);
}

function rangesInWords(ranges, show, { from, until, exactly = "", between = "" } = AMOUNTS) {
  const spell = ([lo, hi]) => {
    if (lo === null) return hi === null ? "any time" : until + show(hi);
    if (hi === null) return from + show(lo);
    return lo === hi ? exactly + show(lo) : `${between}${show(lo)} to ${show(hi)}`;
  };
  return listed(ranges, " or ", spell);
}

export function constraintInWords(plan, id) {
  const constraint = constraintOf(plan.state, id);
  if (!constraint) return id;
  const conditions = (constraint.when ?? []).map((condition) => domainInWords(plan, condition));
  return statementOf(plan, constraint) + (conditions.length ? ` if ${conditions.join(" and ")}` : "");
}

const isTime = (plan, ref) => sideOf(ref) !== null || plan.state.declarations.get(ref)?.kind === "point";
const asNoun = (ref) => (sideOf(ref) ? `the ${sideOf(ref)} of ${ownerOf(ref)}` : ref);
const asClause = (ref) => `${ownerOf(ref)} ${sideOf(ref) ?? "happen"}s`;
const pastVerb = (ref) => `${sideOf(ref) ?? "happen"}ed`;

function statementOf(plan, constraint) {
  const { clock } = plan;
  const { var: ref, left, right } = constraint;
  switch (constraint.type) {
    case "observed":
      if (!isTime(plan, ref)) return `${ref} was reported as ${constraint.value}`;
      return `${ownerOf(ref)} ${pastVerb(ref)} at ${clock.time(constraint.value)}`;
    case "clock":
      return `${ownerOf(ref)} has not ${pastVerb(ref)} by ${clock.time(plan.state.head.now)}`;
    case "distance":
      return distanceInWords(plan, constraint);
    case "domain":
      return domainInWords(plan, constraint);
    case "compare": {
      const verbs = isTime(plan, left) ? TIME_COMPARISONS : COMPARISONS;
      return `${asNoun(left)} ${verbs[constraint.is]} ${asNoun(right)}`;
    }
    case "allen":
      return `${left} ${constraint.relations.join(" or ").replaceAll("_", " ")} ${right}`;
    case "table":
      return `only some pairs of ${constraint.vars.map(asNoun).join(" and ")} are allowed`;
    case "uses":
      return `${constraint.task} needs ${constraint.resource} to itself`;
    case "active":
      return `${constraint.name} is required`;
    default:
      return constraint.type;
  }
}

function distanceInWords(plan, { from, to, within }) {
  if (!isTime(plan, from) || !isTime(plan, to))
    return `${asNoun(to)} minus ${asNoun(from)} is ${rangesInWords(within, String)}`;
  const length = rangesInWords(within, (value) => plan.clock.duration(value));
  if (from === `${ownerOf(to)}.start` && to.endsWith(".end")) return `${ownerOf(to)} takes ${length}`;
  const anyTimeAfter = within.length === 1 && within[0][0] === 0 && within[0][1] === null;
  return `${asClause(to)} ${anyTimeAfter ? "after" : `${length} after`} ${asClause(from)}`;
}

function domainInWords(plan, { var: ref, within, values, except }) {
  const timed = isTime(plan, ref);
  if (within && !timed) return `${ref} is ${rangesInWords(within, String)}`;
  if (within) {
    const times = rangesInWords(within, (value) => plan.clock.time(value), TIMES_IN_A_SENTENCE);
    return `${asClause(ref)} ${times}`;
  }
  const shown = listed(values ?? except, " or ", timed ? (value) => plan.clock.time(value) : String);
  return `${timed ? asClause(ref) : `${ref} is`} ${values ? "" : "not "}${timed ? "at " : ""}${shown}`;
}

// "7 min late", "off by 7 min" or "cannot be met". The shortfall is a least amount.
export function shortfallInWords(clock, alert) {
  if (alert.shortfall === undefined) return alert.lateName ? "late" : "cannot be met";
  return alert.lateName
    ? `${clock.duration(alert.shortfall)} late`
    : `off by ${clock.duration(alert.shortfall)}`;
}
