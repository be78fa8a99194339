// Choices and composites, with the values that remain. Those that are gone are struck out.
import { capped, classes, html } from "../html.js";
import { conflictNames } from "../timeline/rows.js";
import { bestMatch, chooseVariable, matchesSearch, update } from "../ui.js";
import { Search } from "./search.js";

const MOST_CHOICES = 100;
const MOST_VALUES = 16;

// With `alone`, the network has no timeline and this takes its place.
export function Choices({ plan, conflict, alone }) {
  if (!plan.choices.length) return null;
  const involved = conflictNames(conflict);
  const names = plan.choices.filter((name) => matchesSearch(name)).sort((a, b) => involved.has(b) - involved.has(a));
  const entry = (name) => {
    const declaration = plan.state.declarations.get(name);
    const declared = declaration.values ?? declaration.of;
    const remaining = plan.state.domains.get(name) ?? [];
    const shown = declared.length <= MOST_VALUES ? declared : remaining.slice(0, MOST_VALUES);
    const notes = [
      involved.has(name) && "in the conflict",
      plan.state.presence.get(name),
      `${remaining.length} of ${declared.length}`,
    ];
    return html`<li key=${name}>
      <button class=${classes("choice", { involved: involved.has(name) })}
        onClick=${() => chooseVariable(name)}>
        <span class="title"><bdi>${name}</bdi><small>${notes.filter(Boolean).join(" · ")}</small></span>
        <span class="values">
          ${shown.map((value) => html`<${remaining.includes(value) ? "bdi" : "del"}>${value}<//>`)}
          ${remaining.length > shown.length && "…"}
        </span>
      </button>
    </li>`;
  };
  const openBest = () => update({ variable: bestMatch(names) ?? null });
  const search = alone && html`<${Search} hint="Find a choice" onEnter=${openBest} />`;
  return html`<section class=${classes("card choices", { alone })} aria-label="Choices">
    <h2>Choices <small>${plan.choices.length}</small>${search}</h2>
    <ul>${capped(names, MOST_CHOICES, entry)}</ul>
  </section>`;
}
