// Who has seen an alert or warning, and the form for saying so.
import { html } from "../html.js";
import { recall, remember } from "../remembered.js";
import { WriteForm } from "./actions.js";

const HOUR_MS = 3_600_000;
const HOURS = [1, 2, 4, 8, 24];
const LONGEST_NAME = 200;
const LONGEST_NOTE = 2000;

export function Seen({ entry, clock }) {
  if (!entry) return null;
  const { by, note, until } = entry;
  return html`<span class="seen">
    <b>✓ Seen${by && html` by <bdi>${by}</bdi>`}</b>${until !== undefined && ` until ${clock.time(until)}`}
    ${note && html`: <bdi>${note}</bdi>`}
  </span>`;
}

export class Acknowledge extends preact.Component {
  render({ id, plan, source, now }, { isOpen }) {
    if (source.writing === "off") return null;
    const { clock, state } = plan;
    if (!isOpen)
      return html`<div class="buttons">
        <button onClick=${() => this.setState({ isOpen: true })}>
          ${state.acknowledged.has(id) ? "Acknowledge again…" : "Acknowledge…"}
        </button>
      </div>`;
    const eventOf = ({ by, note, hours }) => {
      remember("localStorage", "name", by.trim());
      const until = hours ? this.props.now + (hours * HOUR_MS) / clock.unitMs : undefined;
      return { op: "acknowledge", id, by: by.trim() || undefined, note: note.trim() || undefined, until };
    };
    const close = () => this.setState({ isOpen: false });
    return html`<${WriteForm} verb="Acknowledge" ...${{ source, eventOf }} onClose=${close}>
      <input name="by" aria-label="Your name" placeholder="Your name" maxlength=${LONGEST_NAME}
        defaultValue=${recall("localStorage", "name") ?? ""} />
      <input name="note" aria-label="Note" placeholder="What is being done" maxlength=${LONGEST_NOTE} />
      ${
        now !== null &&
        clock.hasUnit &&
        html`<select name="hours" aria-label="For how long">
          <option value="">Until it clears</option>
          ${HOURS.map((hours) => html`<option value=${hours}>For ${hours} h</option>`)}
        </select>`
      }
    <//>`;
  }
}
