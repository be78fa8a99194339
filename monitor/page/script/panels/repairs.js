// An alert's repairs. Each can be copied and, where the page may write, applied once its effect is shown.
import { capped, counted, html } from "../html.js";
import { WriteForm } from "./actions.js";

const FIRST_REPAIRS = 3;
const MOST_REPAIRS = 200;
const MOST_EFFECTS = 8;

export class Repairs extends preact.Component {
  // The repair under review is held here, so that what is sent is what was shown while the list moves on.
  async #review(option) {
    this.setState({ review: { option } });
    const result = await this.props.source.suppose(option.event).catch((error) => ({ error }));
    if (this.state.review?.option === option) this.setState({ review: { option, result } });
  }

  render({ id, answer: { options = [], exact, seq }, plan, source }, { review }) {
    if (review) {
      const close = () => this.setState({ review: null });
      return html`<${RepairReview} ...${{ ...review, id, plan, source }} onClose=${close} />`;
    }
    const caveats = [
      !options.length && "No single change was found that does.",
      exact === false && "Time ran out, so there may be more.",
      seq !== plan.state.head.seq && `As of event ${seq}.`,
    ];
    const others = options.slice(FIRST_REPAIRS);
    const entry = (option) => html`<li key="${option.action} ${option.id}">
      <details>
        <summary>${plan.clock.shorten(option.message)}</summary>
        <code>${JSON.stringify({ ...option.event, network: source.network })}</code>
        <div class="buttons">
          <button onClick=${copyCode}>Copy</button>
          ${source.writing !== "off" && html`<button onClick=${() => this.#review(option)}>Review…</button>`}
        </div>
      </details>
    </li>`;
    return html`<ul class="repairs">${options.slice(0, FIRST_REPAIRS).map(entry)}</ul>
      ${
        others.length > 0 &&
        html`<details>
        <summary class="hint">${others.length} more</summary>
        <ul class="repairs">${capped(others, MOST_REPAIRS, entry)}</ul>
      </details>`
      }
      <p class="hint">${caveats.filter(Boolean).join(" ")}</p>`;
  }
}

function RepairReview({ option, result, id, plan, source, onClose }) {
  const heading = html`<p><b>${plan.clock.shorten(option.message)}</b></p>`;
  if (!result || result.error)
    return html`<div class="write">
      ${heading}<p class="hint">${result?.error.message ?? "Working out its effect…"}</p>
      <div class="buttons"><button onClick=${onClose}>Cancel</button></div>
    </div>`;
  return html`<${WriteForm} verb="Apply" eventOf=${() => option.event} ...${{ source, onClose }}>
    ${heading}
    <ul class="effects">${capped(effectsOf(result, id, plan), MOST_EFFECTS, (text) => html`<li>${text}</li>`)}</ul>
  <//>`;
}

function effectsOf({ alerts = [], changes = {}, verdict }, id, { clock }) {
  const own = alerts.find((alert) => alert.id === id);
  const moved = new Set(Object.keys(changes).map((ref) => ref.replace(/\.(start|end)$/, "")));
  const verbs = { raised: "Raises", updated: "Changes", cleared: "Also clears" };
  const other = ({ id, state, message }) =>
    `${verbs[state]} ${id}${message ? `: ${clock.shorten(message)}` : "."}`;
  const others = alerts.filter((alert) => alert !== own);
  return [
    own?.state === "cleared" ? "Clears this alert." : "No longer clears this alert.",
    ...others.filter(({ state }) => state === "raised").map(other),
    { consistent: "The plan can then be met.", inconsistent: "The plan still cannot be met." }[verdict],
    moved.size && `Changes the possible times of ${counted(moved.size, "task")}.`,
    ...others.filter(({ state }) => state !== "raised").map(other),
  ].filter(Boolean);
}

// A page on plain HTTP has no access to the clipboard, but may copy a selection.
async function copyCode({ currentTarget: button }) {
  const code = button.closest("details").querySelector("code");
  getSelection().selectAllChildren(code);
  const copied = await (navigator.clipboard?.writeText(code.textContent) ?? Promise.reject()).then(
    () => true,
    () => document.execCommand("copy"),
  );
  button.dataset.outcome = copied ? "✓" : "failed: press Ctrl+C";
  setTimeout(() => delete button.dataset.outcome, 3000);
}
