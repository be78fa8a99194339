// Constraints, domains and verdicts in plain words.
import { constraintOf, ownerOf } from "./refs.js";

const MOST_LISTED = 8;
const COMPARISONS = { "=": "equals", "!=": "differs from", "<": "is less than", "<=": "is at most", ">": "is more than", ">=": "is at least" };
const TIME_COMPARISONS = { "=": "is at", "!=": "is not at", "<": "is before", "<=": "is not after", ">": "is after", ">=": "is not before" };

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

export function listed(words, joint) {
  const more = words.length > MOST_LISTED ? `${joint}… (${words.length} in all)` : "";
  return words.slice(0, MOST_LISTED).join(joint) + more;
}

export function timesInWords(clock, ranges) {
  return rangesInWords(ranges, (value) => clock.time(value), "from", "by");
}

function rangesInWords(ranges, show, least = "at least", most = "at most") {
  const spell = ([lo, hi]) => {
    if (lo === null) return hi === null ? "any time" : `${most} ${show(hi)}`;
    if (hi === null) return `${least} ${show(lo)}`;
    return lo === hi ? show(lo) : `${show(lo)} to ${show(hi)}`;
  };
  return listed(ranges.map((range, index) => index < MOST_LISTED && spell(range)), " or ");
}

export function constraintInWords(plan, id) {
  const constraint = constraintOf(plan.state, id);
  if (!constraint) return id;
  const conditions = (constraint.when ?? []).map((condition) => domainInWords(plan, condition));
  return statementOf(plan, constraint) + (conditions.length ? ` if ${conditions.join(" and ")}` : "");
}

const isTime = (plan, ref) => ref !== ownerOf(ref) || plan.state.declarations.get(ref)?.kind === "point";
const asNoun = (ref) => ref.replace(/^(.*)\.(start|end)$/s, "the $2 of $1");
const asClause = (ref) => (ref === ownerOf(ref) ? `${ref} is` : ref.replace(/\.(start|end)$/, " $1s"));

function statementOf(plan, constraint) {
  const { clock } = plan;
  const { var: ref, left, right } = constraint;
  switch (constraint.type) {
    case "observed":
      if (!isTime(plan, ref)) return `${ref} was reported as ${constraint.value}`;
      return `${ref === ownerOf(ref) ? `${ref} happened` : ref.replace(/\.(start|end)$/, " $1ed")} at ${clock.time(constraint.value)}`;
    case "clock":
      return `${ownerOf(ref)} has not ${ref === ownerOf(ref) ? "happened" : ref.endsWith(".end") ? "ended" : "started"} by ${clock.time(plan.state.head.now)}`;
    case "distance":
      return distanceInWords(plan, constraint);
    case "domain":
      return domainInWords(plan, constraint);
    case "compare":
      return `${asNoun(left)} ${(isTime(plan, left) ? TIME_COMPARISONS : COMPARISONS)[constraint.is]} ${asNoun(right)}`;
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
  if (!isTime(plan, from) || !isTime(plan, to)) return `${asNoun(to)} minus ${asNoun(from)} is ${rangesInWords(within, String)}`;
  const length = rangesInWords(within, (value) => plan.clock.duration(value));
  if (from === `${ownerOf(to)}.start` && to.endsWith(".end")) return `${ownerOf(to)} takes ${length}`;
  const anyTimeAfter = within.length === 1 && within[0][0] === 0 && within[0][1] === null;
  return `${asClause(to)} ${anyTimeAfter ? "" : `${length} `}after ${from === ownerOf(from) ? from : asClause(from)}`;
}

function domainInWords(plan, { var: ref, within, values, except }) {
  const timed = isTime(plan, ref);
  if (within && !timed) return `${ref} is ${rangesInWords(within, String)}`;
  if (within) return `${asClause(ref)} ${timesInWords(plan.clock, within).replace(/^from (?!.* or )/, "no earlier than ").replace(/^(?=\d)/, "at ")}`;
  const shown = listed((values ?? except).map((value) => (timed ? plan.clock.time(value) : value)), " or ");
  return `${asClause(ref)} ${values ? "" : "not "}${timed ? "at " : ""}${shown}`;
}

// "7 min late", "off by 7 min" or "cannot be met". The shortfall is a least amount.
export function shortfallInWords(clock, alert) {
  if (alert.shortfall === undefined) return alert.lateName ? "late" : "cannot be met";
  return alert.lateName ? `${clock.duration(alert.shortfall)} late` : `off by ${clock.duration(alert.shortfall)}`;
}
