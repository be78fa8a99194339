// The list of networks, those in trouble first.
import { capped, counted, html } from "../html.js";
import { Clock } from "../model/clock.js";
import { byName } from "../model/refs.js";
import { lateInWords, listed, standingOfEntry, VERDICTS } from "../model/words.js";
import { bestMatch, linkTo, matchesSearch } from "../ui.js";
import { Search } from "./search.js";

const MOST_NETWORKS = 300;
const sortedLists = new WeakMap();

function clockOfEntry({ summary }) {
  const { settings, worst } = summary;
  return new Clock(settings, [worst.due], worst.shortfall);
}

export function byTrouble(networks) {
  if (!sortedLists.has(networks)) {
    const ranked = networks.map((entry) => ({
      entry,
      rank: Object.keys(VERDICTS).indexOf(standingOfEntry(entry)),
      lateMs: entry.summary?.worst?.shortfall ? entry.summary.worst.shortfall * clockOfEntry(entry).unitMs : 0,
    }));
    ranked.sort((a, b) => a.rank - b.rank || b.lateMs - a.lateMs || byName(a.entry.network, b.entry.network));
    sortedLists.set(networks, ranked.map(({ entry }) => entry));
  }
  return sortedLists.get(networks);
}

export function VerdictSign({ verdict }) {
  const { sign, word } = VERDICTS[verdict];
  return html`<span class="verdict-sign ${verdict}" role="img" aria-label=${word}>${sign}</span>`;
}

export function NetworkList({ source }) {
  const { networks } = source;
  if (!networks.length)
    return html`<main class="notice">
      <h1>No networks yet</h1>
      <p>A network appears here with its first event.</p>
    </main>`;
  const failing = networks.filter(({ verdict }) => verdict === "inconsistent").length;
  const all = counted(networks.length, "plan");
  const found = byTrouble(networks).filter(({ network }) => matchesSearch(network));
  const openBest = () => {
    const best = bestMatch(found.map(({ network }) => network));
    [...document.querySelectorAll(".networks a")].find((link) => link.dataset.network === best)?.click();
  };
  return html`<main class="networks">
    <div class="toolbar">
      <h1>${failing ? `${failing} of ${all} cannot be met` : all}</h1>
      <${Search} hint="Find a network" onEnter=${openBest} />
    </div>
    <ul>${capped(found, MOST_NETWORKS, networkCard)}</ul>
  </main>`;
}

function networkCard(entry) {
  const { network, alerts, warnings = [], seq, summary } = entry;
  const standing = standingOfEntry(entry);
  const worst = summary?.worst && standing === "inconsistent" ? summary.worst : null;
  const counts = [counted(summary?.unsettled ?? alerts.length, "alert"), counted(seq, "event")];
  if (warnings.length) counts.splice(1, 0, counted(warnings.length, "warning"));
  return html`<li key=${network}>
    <a class="card ${standing}" href=${linkTo(network)} data-network=${network}>
      <${VerdictSign} verdict=${standing} />
      <h2><bdi>${network}</bdi></h2>
      <p><b>${VERDICTS[standing].word}</b> · ${counts.join(" · ")}</p>
      ${
        worst
          ? html`<p class="worst">
            <bdi>${worst.group ?? worst.name}</bdi> will be ${lateInWords(clockOfEntry(entry), worst.shortfall, "at least ")}
          </p>`
          : standing === "inconsistent" && html`<small>${listed(alerts, ", ")}</small>`
      }
    </a>
  </li>`;
}
