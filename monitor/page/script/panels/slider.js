// Moves a recording to any event. Marks show where alerts were raised.
import { html } from "../html.js";
import { linkTo } from "../ui.js";

const MARK_PLACES = 1000;

export function Slider({ plan, source }) {
  const { position, steps, alertPositions } = source;
  const { event } = steps[position - 1];
  const button = (key, label, sign, target) =>
    html`<button data-key=${key} aria-label=${label} title="${label} (${key})"
      disabled=${!(target >= 1 && target <= steps.length)} onClick=${() => source.moveTo(target)}>
      ${sign}
    </button>`;
  const previousAlert = alertPositions.findLast((at) => at < position);
  const nextAlert = alertPositions.find((at) => at > position);
  const places = new Set(
    alertPositions.map((at) => Math.round((MARK_PLACES * (at - 1)) / Math.max(1, steps.length - 1))),
  );
  const seq = [source.state.head, steps.at(-1).result]
    .map(({ seq }) => seq.toLocaleString("en"))
    .join(" of ");
  return html`<section class="card slider" aria-label="Recording">
    <span class="joined">
      ${button("[", "Previous alert", "‹ !", previousAlert)}
      ${button(",", "Previous event", "‹", position - 1)}
      ${button(".", "Next event", "›", position + 1)}
      ${button("]", "Next alert", "! ›", nextAlert)}
    </span>
    <span class="track">
      <svg viewBox="0 0 ${MARK_PLACES} 1" preserveAspectRatio="none" aria-hidden="true">
        <path d=${[...places].map((x) => `M${x} 0v1`).join("")} />
      </svg>
      <input type="range" min="1" max=${steps.length} value=${position} aria-label="Event" aria-valuetext=${seq}
        onInput=${(event) => source.moveTo(Number(event.target.value))} />
    </span>
    <output><a href="${linkTo(source.network)}&event=${plan.state.head.seq}" title="A link to this event">
      Event ${seq}
    </a></output>
    <details class="step">
      <summary>${plan.clock.shorten(event.text)}</summary><code>${event.payload}</code>
    </details>
  </section>`;
}
