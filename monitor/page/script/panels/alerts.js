// The open alerts, most urgent first. The chosen one opens to its repairs and its conflict.
import { capped, classes, html } from "../html.js";
import { shortfallInWords } from "../model/words.js";
import { chooseAlert, ui } from "../ui.js";
import { answered, Reasons } from "./reasons.js";

const MOST_ALERTS = 50;
const FIRST_REPAIRS = 3;
const MOST_REPAIRS = 200;

export function Alerts({ plan, source }) {
  const open = plan.alerts.filter((alert) => !alert.settled);
  const settled = plan.alerts.filter((alert) => alert.settled);
  const entry = (alert) => html`<${Alert} key=${alert.id} ...${{ alert, plan, source }} />`;
  return html`<section class="card alerts" aria-label="Alerts">
    <h2>Alerts <small>${open.length || ""}</small></h2>
    <ul>${capped(open, MOST_ALERTS, entry)}</ul>
    ${!open.length && html`<p class="hint">Nothing needs attention.</p>`}
    ${
      settled.length > 0 &&
      html`<details>
      <summary>${settled.length.toLocaleString("en")} settled: already history</summary>
      <ul>${capped(settled, MOST_ALERTS, entry)}</ul>
    </details>`
    }
  </section>`;
}

function Alert({ alert, plan, source }) {
  const chosen = alert.id === ui.alert;
  const choose = () => {
    source.forgetAnswers();
    chooseAlert(alert.id);
  };
  return html`<li class=${classes("alert", { chosen, settled: alert.settled })}>
    <button aria-expanded=${chosen} onClick=${choose}>
      <span class="title">
        <bdi>${alert.lateName ?? alert.id}</bdi>
        <b class="badge">${shortfallInWords(plan.clock, alert)}</b>
      </span>
      <span class="message">${plan.clock.shorten(alert.message)}</span>
      ${!chosen && html`<span class="invitation">Show the conflict and repairs</span>`}
    </button>
    ${
      chosen &&
      html`<div class="detail">
      <h3>Any one of these clears it</h3>
      ${answered(source.answer("repair", alert.id), (answer) => repairList(answer, plan))}
      <h3>These cannot all hold${alert.minimal === false && " (some may play no part)"}</h3>
      ${answered(
        source.answer("conflict", alert.id),
        ({ conflict, phrases }) => html`<${Reasons} phrases=${phrases} ids=${conflict} held=${alert.id} />`,
      )}
    </div>`
    }
  </li>`;
}

function repairList({ options = [], exact, seq }, plan) {
  const caveats = [
    !options.length && "No single change was found that does.",
    exact === false && "Time ran out, so there may be more.",
    seq !== plan.state.head.seq && `As of event ${seq}.`,
  ];
  const others = options.slice(FIRST_REPAIRS);
  const option = ({ message, event }) => html`<li>
    <details><summary>${plan.clock.shorten(message)}</summary><code>${JSON.stringify(event)}</code></details>
  </li>`;
  return html`<ul class="repairs">${options.slice(0, FIRST_REPAIRS).map(option)}</ul>
    ${
      others.length > 0 &&
      html`<details>
      <summary class="hint">${others.length} more</summary>
      <ul class="repairs">${capped(others, MOST_REPAIRS, option)}</ul>
    </details>`
    }
    <p class="hint">${caveats.filter(Boolean).join(" ")}</p>`;
}
