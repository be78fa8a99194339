// The one search box; each view says what it looks through, and what Enter opens.
import { html } from "../html.js";
import { ui, update } from "../ui.js";

export function Search({ hint, onEnter }) {
  const key = (event) => event.key === "Enter" && !event.isComposing && ui.search.trim() && onEnter();
  return html`<input type="search" data-key="/" placeholder=${hint} aria-label=${hint} title="${hint} (/)"
    value=${ui.search} onInput=${(event) => update({ search: event.target.value })} onKeyDown=${key} />`;
}
