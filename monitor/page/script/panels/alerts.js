// The open alerts, most urgent first. The chosen one opens to its repairs and its conflict.
import { classes, html } from "../html.js";
import { EVEN_RISK, figuresOf } from "../model/outlook.js";
import { expectedInWords, shortfallInWords } from "../model/words.js";
import { chooseAlert, ui } from "../ui.js";
import { Acknowledge, Seen } from "./acknowledge.js";
import { answered, Reasons } from "./reasons.js";
import { Repairs } from "./repairs.js";

const FIRST_ENTRIES = 3;
const MOST_ENTRIES = 200;

export function Alerts({ plan, source, now }) {
  const settled = plan.alerts.filter((alert) => alert.settled);
  const entry = (alert) => html`<${Alert} key=${alert.id} ...${{ alert, plan, source, now }} />`;
  const isGone = ui.alert !== null && ![...plan.concerns, ...settled, ...plan.warnings].some(({ id }) => id === ui.alert);
  const calm = plan.warnings.length ? "Nothing is proven to be late." : "Nothing needs attention.";
  return html`<section class="card alerts" aria-label="Alerts">
    <h2>Alerts <small>${plan.concerns.length || ""}</small></h2>
    ${isGone && html`<p class="hint" role="status"><bdi>${ui.alert}</bdi> is no longer open.</p>`}
    <${ShortList} entries=${plan.concerns} draw=${entry} first=${FIRST_ENTRIES - (plan.warnings.length > 0)} />
    ${!plan.concerns.length && html`<p class="hint">${calm}</p>`}
    ${
      settled.length > 0 &&
      html`<details open=${settled.some(({ id }) => id === ui.alert) || undefined}>
      <summary>${settled.length.toLocaleString("en")} settled: already history</summary>
      <${ShortList} entries=${settled} draw=${entry} />
    </details>`
    }
  </section>`;
}

// The worst few and the chosen one, so that a long list does not push the next panel out of view.
export class ShortList extends preact.Component {
  render({ entries, draw, first = FIRST_ENTRIES }, { isWhole }) {
    const most = isWhole ? MOST_ENTRIES : first;
    const shown = entries.filter(({ id }, index) => index < most || id === ui.alert);
    const more = entries.length - shown.length;
    const toggle = () => this.setState({ isWhole: !isWhole });
    return html`<ul>${shown.map(draw)}${isWhole && more > 0 && html`<li class="more">and ${more} more</li>`}</ul>
      ${
        (more > 0 || (isWhole && entries.length > first)) &&
        html`<div class="buttons"><button onClick=${toggle}>${isWhole ? "Show fewer" : `Show ${more} more`}</button></div>`
      }`;
  }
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
      ${likelyEnd(alert, plan)}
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

// A forecast can be in time although there is a proof, and that needs a word.
function likelyEnd({ id }, { state, outlook, clock }) {
  const figures = figuresOf(id, state, outlook);
  if (!figures || (figures.expected !== null && !clock.isKnown(figures.expected))) return null;
  const expected = expectedInWords(clock, figures.expected);
  if (figures.risk >= EVEN_RISK) return html`<span class="likely">▲ Expected ${expected}</span>`;
  return html`<small>
    Expected in time, ${expected}. The proof takes the planned pace, and that the other due dates are kept.
  </small>`;
}

function proofOf({ id, minimal }, plan, source) {
  const repairs = (answer) => html`<${Repairs} ...${{ id, answer, plan, source }} />`;
  const reasons = ({ conflict, phrases }) => html`<${Reasons} ...${{ plan, phrases }} ids=${conflict} held=${id} />`;
  return html`<h3>Any one of these clears it</h3>
    ${answered(source.answer("repair", { id }), repairs)}
    <h3>These cannot all hold${minimal === false && " (some may play no part)"}</h3>
    ${answered(source.answer("conflict", { id }), reasons)}`;
}
