// The one search box; each view says what it looks through.
import { html } from "../html.js";
import { ui, update } from "../ui.js";

export function Search({ hint }) {
  return html`<input type="search" data-key="/" placeholder=${hint} aria-label=${hint} title="${hint} (/)"
    value=${ui.search} onInput=${(event) => update({ search: event.target.value })} />`;
}
