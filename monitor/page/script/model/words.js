// Domains, verdicts and shortfalls in plain words.

const MOST_LISTED = 8;

// Each has a sign as well as a colour.
export const VERDICTS = {
  inconsistent: { sign: "!", word: "Cannot be met" },
  unknown: { sign: "?", word: "Not proven" },
  vacant: { sign: "–", word: "No plan" },
  consistent: { sign: "✓", word: "On plan" },
};
export const STATUSES = {
  done: { sign: "✓", word: "done" },
  running: { sign: "▸", word: "running" },
  planned: { sign: "○", word: "planned" },
  optional: { sign: "?", word: "optional" },
  impossible: { sign: "×", word: "impossible" },
};

// Late work that has not begun is not "planned".
export function statusInWords({ status, late }) {
  const { word } = STATUSES[status];
  return !late ? word : status === "planned" ? "late" : `${word}, late`;
}

// A key of VERDICTS, for an entry of the list of networks.
export function standingOfEntry({ verdict, summary }) {
  return verdict === "consistent" && summary?.variables === 0 ? "vacant" : verdict;
}

// The same for a network by its name: from its state if that is given, else from the list.
export function standingOf(source, network, state) {
  const entry = state
    ? { verdict: state.head.verdict, summary: { variables: state.domains.size } }
    : source.networks?.find((listed) => listed.network === network);
  return entry && standingOfEntry(entry);
}

export function listed(items, joint, show = String) {
  const more = items.length > MOST_LISTED ? `${joint}… (${items.length} in all)` : "";
  return items.slice(0, MOST_LISTED).map(show).join(joint) + more;
}

export function timesInWords(clock, ranges) {
  return listed(ranges, " or ", ([lo, hi]) => {
    if (!clock.isKnown(lo) && lo !== hi) lo = null;
    if (lo === null) return hi === null ? "any time" : `by ${clock.time(hi)}`;
    if (hi === null) return `from ${clock.time(lo)}`;
    return lo === hi ? clock.time(lo) : `${clock.time(lo)} to ${clock.time(hi)}`;
  });
}

// "7 min late", or with no unit "late by 7", which cannot be taken for a count of tasks.
export function lateInWords(clock, shortfall, qualifier = "") {
  if (shortfall === undefined) return "late";
  const amount = qualifier + clock.duration(shortfall);
  return clock.hasUnit ? `${amount} late` : `late by ${amount}`;
}

// The shortfall is a least amount.
export function shortfallInWords(clock, { lateName, shortfall }) {
  if (lateName) return lateInWords(clock, shortfall);
  return shortfall === undefined ? "cannot be met" : `off by ${clock.duration(shortfall)}`;
}
