// The latest events that have something to say: an alert, a warning, a refusal, a note, a gap or `meta`.
import { capped, counted, html } from "../html.js";
import { linkTo } from "../ui.js";

const MOST_EVENTS = 6;
const MOST_LINES = 3;
const LONGEST_LINE = 300;

export function Events({ plan, source }) {
  const { recent, live } = source;
  const notable = recent
    .map((result) => [result.seq, remarksOn(result).map((text) => plan.clock.shorten(text))])
    .filter(([, remarks]) => remarks.length);
  if (!notable.length) return null;
  const line = (text) =>
    html`<li>${text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}…` : text}</li>`;
  const entry = ([seq, remarks]) => html`<li key=${seq}>
    <small>${live ? seq : html`<a href="${linkTo(source.network)}&event=${seq}">${seq}</a>`}</small>
    <ul>${capped(remarks, MOST_LINES, line)}</ul>
  </li>`;
  return html`<section class="card events" aria-label="Recent events">
    <h2>Recently</h2>
    <ul>${notable.slice(-MOST_EVENTS).reverse().map(entry)}</ul>
  </section>`;
}

function turnsOf(kind, entries) {
  return entries
    .filter(({ state, settled }) => ["raised", "cleared"].includes(state) && !settled)
    .map(({ id, state, because }) => `${kind} ${state}${because ? ` (${because})` : ""}: ${id}`);
}

function remarksOn({ error, missed, meta, alerts = [], warnings = [], acknowledged = {}, notes = [] }) {
  return [
    error && `Rejected: ${error.message}`,
    missed && `About ${counted(missed, "event")} went missing`,
    meta !== undefined && `meta: ${JSON.stringify(meta)}`,
    ...turnsOf("Alert", alerts),
    ...turnsOf("Warning", warnings),
    ...Object.entries(acknowledged).map(([id, seen]) => seen && `Seen${seen.by ? ` by ${seen.by}` : ""}: ${id}`),
    ...notes,
  ].filter(Boolean);
}
