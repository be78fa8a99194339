// Domains, verdicts and shortfalls in plain words.

const MOST_LISTED = 8;

// Each has a sign as well as a colour.
export const VERDICTS = {
  inconsistent: { sign: "!", word: "Cannot be met" },
  warned: { sign: "▲", word: "At risk" },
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
export function statusInWords({ status, late, presumed, progress }) {
  const share = status === "running" && progress !== undefined ? `, ${inPercent(progress)} done` : "";
  const word = presumed ? "presumed done" : STATUSES[status].word + share;
  return !late ? word : status === "planned" ? "late" : `${word}, late`;
}

// A key of VERDICTS, for an entry of the list of networks.
export function standingOfEntry({ verdict, warnings = [], summary }) {
  if (verdict !== "inconsistent" && warnings.length) return "warned";
  return verdict === "consistent" && summary?.variables === 0 ? "vacant" : verdict;
}

// The same for a network by its name: from its state if that is given, else from the list.
export function standingOf(source, network, state) {
  const entry = state
    ? { verdict: state.head.verdict, warnings: [...state.warnings.keys()], summary: { variables: state.domains.size } }
    : source.networks?.find((listed) => listed.network === network);
  return entry && standingOfEntry(entry);
}

export const inPercent = (share) => `${Math.round(100 * share)}%`;

export const expectedInWords = (clock, time, withDate) => (time === null ? "never" : clock.time(time, withDate));

export const downInWords = (clock, { until }) => (until === Infinity ? "down" : `down until ${clock.time(until)}`);

// For a list of facts: the 50th, 10th and 90th percentile of a time.
export function expectedFacts(clock, { expected, early, late }) {
  if (expected !== null && !clock.isKnown(expected)) return [];
  const [median, ...range] = [expected, early, late].map((time) => expectedInWords(clock, time));
  return [["Expected", median], ...(early === late ? [] : [["8 in 10", range.join(" to ")]])];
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
