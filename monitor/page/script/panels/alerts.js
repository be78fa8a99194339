// The open alerts, most urgent first. The chosen one opens to its repairs and its conflict.
import { capped, classes, html } from "../html.js";
import { shortfallInWords } from "../model/words.js";
import { chooseAlert, ui } from "../ui.js";
import { Acknowledge, Seen } from "./acknowledge.js";
import { answered, Reasons } from "./reasons.js";
import { Repairs } from "./repairs.js";

const MOST_ALERTS = 50;

export function Alerts({ plan, source, now }) {
  const settled = plan.alerts.filter((alert) => alert.settled);
  const entry = (alert) => html`<${Alert} key=${alert.id} ...${{ alert, plan, source, now }} />`;
  const isGone = ui.alert !== null && ![...plan.concerns, ...settled].some(({ id }) => id === ui.alert);
  return html`<section class="card alerts" aria-label="Alerts">
    <h2>Alerts <small>${plan.concerns.length || ""}</small></h2>
    ${isGone && html`<p class="hint" role="status"><bdi>${ui.alert}</bdi> is no longer open.</p>`}
    <ul>${capped(withChosenInView(plan.concerns), MOST_ALERTS, entry)}</ul>
    ${!plan.concerns.length && html`<p class="hint">Nothing needs attention.</p>`}
    ${
      settled.length > 0 &&
      html`<details open=${settled.some(({ id }) => id === ui.alert) || undefined}>
      <summary>${settled.length.toLocaleString("en")} settled: already history</summary>
      <ul>${capped(withChosenInView(settled), MOST_ALERTS, entry)}</ul>
    </details>`
    }
  </section>`;
}

function withChosenInView(alerts) {
  const index = alerts.findIndex(({ id }) => id === ui.alert);
  return index < MOST_ALERTS ? alerts : alerts.toSpliced(index, 1).toSpliced(MOST_ALERTS - 1, 0, alerts[index]);
}

function Alert({ alert, plan, source, now }) {
  const seen = plan.state.acknowledged.get(alert.id);
  const chosen = alert.id === ui.alert;
  const choose = () => {
    source.forgetAnswers();
    chooseAlert(chosen ? null : alert.id);
  };
  return html`<li class=${classes("alert", { chosen, settled: alert.settled, acknowledged: seen })}>
    <button aria-expanded=${chosen} onClick=${choose}>
      <span class="title">
        <bdi>${alert.subject ?? alert.id}</bdi>
        <b class="badge">${shortfallInWords(plan.clock, alert)}</b>
      </span>
      <span class="message">${plan.clock.shorten(alert.message)}</span>
      <${Seen} entry=${seen} clock=${plan.clock} />
      ${plan.clock.isKnown(alert.since ?? null) && html`<small>Since ${plan.clock.time(alert.since)}</small>`}
      ${alert.state === "open" && html`<small>Already open when the kept history begins.</small>`}
      ${!chosen && html`<span class="invitation">Show the conflict and repairs</span>`}
    </button>
    ${
      chosen &&
      html`<div class="detail">
      <${Acknowledge} id=${alert.id} ...${{ plan, source, now }} />${proofOf(alert, plan, source)}
    </div>`
    }
  </li>`;
}

function proofOf({ id, minimal }, plan, source) {
  const repairs = (answer) => html`<${Repairs} ...${{ id, answer, plan, source }} />`;
  const reasons = ({ conflict, phrases }) => html`<${Reasons} ...${{ plan, phrases }} ids=${conflict} held=${id} />`;
  return html`<h3>Any one of these clears it</h3>
    ${answered(source.answer("repair", { id }), repairs)}
    <h3>These cannot all hold${minimal === false && " (some may play no part)"}</h3>
    ${answered(source.answer("conflict", { id }), reasons)}`;
}
