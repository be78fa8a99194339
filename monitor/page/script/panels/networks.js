// The list of networks, those in trouble first.
import { capped, counted, html } from "../html.js";
import { byName } from "../model/refs.js";
import { listed, VERDICTS } from "../model/words.js";
import { linkTo, matchesSearch } from "../ui.js";
import { Search } from "./search.js";

const MOST_NETWORKS = 300;
const sortedLists = new WeakMap();

export function byTrouble(networks) {
  const rank = ({ verdict }) => Object.keys(VERDICTS).indexOf(verdict);
  if (!sortedLists.has(networks))
    sortedLists.set(
      networks,
      networks.toSorted((a, b) => rank(a) - rank(b) || byName(a.network, b.network)),
    );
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
  const entry = ({ network, verdict, alerts, seq }) => html`<li key=${network}>
    <a class="card ${verdict}" href=${linkTo(network)}>
      <${VerdictSign} verdict=${verdict} />
      <h2><bdi>${network}</bdi></h2>
      <p><b>${VERDICTS[verdict].word}</b> · ${counted(alerts.length, "alert")} · ${counted(seq, "event")}</p>
      <small>${listed(alerts, ", ")}</small>
    </a>
  </li>`;
  return html`<main class="networks">
    <div class="toolbar">
      <h1>${failing ? `${failing} of ${all} cannot be met` : all}</h1>
      <${Search} hint="Find a network" />
    </div>
    <ul>${capped(found, MOST_NETWORKS, entry)}</ul>
  </main>`;
}
