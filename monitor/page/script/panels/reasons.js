// Pieces that the alert and the variable panels share.
import { capped, classes, html } from "../html.js";

const MOST_REASONS = 100;
const IMPLIED_ID = /^(duration|release|deadline|observed|active|clock):/;

export function Reasons({ plan, phrases, ids, held }) {
  const reason = (id) => html`<li key=${id} class=${classes("", { held: id === held })} title=${id}>
    ${plan.clock.shorten(phrases[id]?.text)} ${!IMPLIED_ID.test(id) && html`<code>${id}</code>`}
  </li>`;
  return html`<ol class="reasons">${capped(ids, MOST_REASONS, reason)}</ol>`;
}

// Draws an answer once it has come, or says why there is none.
export function answered(answer, draw) {
  if (!answer) return html`<p class="hint">Asking…</p>`;
  return answer.error ? html`<p class="hint">${answer.error.message}</p>` : draw(answer);
}
