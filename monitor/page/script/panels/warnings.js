// The open warnings, the likeliest first. One whose due date is already proven late is told with its alert.
import { classes, Facts, html } from "../html.js";
import { expectedFacts, inPercent } from "../model/words.js";
import { chooseAlert, ui, update } from "../ui.js";
import { Acknowledge, Seen } from "./acknowledge.js";
import { ShortList } from "./alerts.js";

export function RiskBadge({ risk }) {
  return html`<b class="badge risk">▲ ${inPercent(risk)} risk</b>`;
}

export function Warnings({ plan, source, now }) {
  const entries = plan.warnings.filter(({ id }) => !plan.state.alerts.has(id));
  if (!entries.length) return null;
  const draw = (warning) => html`<${Warning} key=${warning.id} ...${{ warning, plan, source, now }} />`;
  return html`<section class="card warnings" aria-label="Warnings">
    <h2>Warnings <small>${entries.length}</small></h2>
    <${ShortList} ...${{ entries, draw }} />
  </section>`;
}

function Warning({ warning, plan, source, now }) {
  const { id, subject, risk, message, since = null, due } = warning;
  const { clock, state } = plan;
  const [seen, chosen] = [state.acknowledged.get(id), id === ui.alert];
  const facts = [...(due === null ? [] : [["Due", clock.time(due)]]), ...expectedFacts(clock, warning)];
  return html`<li class=${classes("warning", { chosen, acknowledged: seen })}>
    <button aria-expanded=${chosen} onClick=${() => chooseAlert(chosen ? null : id)}>
      <span class="title"><bdi>${subject}</bdi><${RiskBadge} risk=${risk} /></span>
      <span class="message">${clock.shorten(message)}</span>
      <${Seen} entry=${seen} clock=${clock} />
      ${clock.isKnown(since) && html`<small>Since ${clock.time(since)}</small>`}
    </button>
    ${
      chosen &&
      html`<div class="detail">
      <${Facts} facts=${facts} />
      <div class="buttons">
        <button onClick=${() => update({ view: "timeline", search: subject, range: null })}>Show on the timeline</button>
      </div>
      <${Acknowledge} ...${{ id, plan, source, now }} />
    </div>`
    }
  </li>`;
}
