// The chosen task or choice: what it can still be, and the answer to `why`.
import { capped, html } from "../html.js";
import { listed, STATUSES, timesInWords } from "../model/words.js";
import { ui, update } from "../ui.js";
import { answered, Reasons } from "./reasons.js";

const MOST_REMOVED = 20;

export function Variable({ plan, source }) {
  const name = ui.variable;
  const task = plan.tasks.get(name);
  if (!task && !plan.choices.includes(name)) return null;
  const notes = task ? [STATUSES[task.status].word, ...task.machines] : [plan.state.presence.get(name)];
  return html`<section class="card variable" aria-label="Why">
    <h2>
      <bdi>${name}</bdi><small>${notes.join(" · ")}</small>
      <button aria-label="Close" title="Close (Esc)" onClick=${() => update({ variable: null })}>×</button>
    </h2>
    ${task ? taskReasons(task, plan, source) : choiceReasons(name, plan, source)}
  </section>`;
}

function taskReasons(task, plan, source) {
  const { clock, state } = plan;
  const [startRef, endRef] = task.refs;
  const times = (ref) => timesInWords(clock, state.domains.get(ref)) || "never";
  const facts = task.point
    ? [[task.ended ? "Happened" : "Can happen", times(startRef)]]
    : [
        [task.started ? "Started" : "Can start", times(startRef)],
        [task.ended ? "Ended" : "Can end", times(endRef)],
      ];
  if (task.due !== null) facts.push(["Due", clock.time(task.due)]);
  if (task.latest !== null && !task.ended && !task.late)
    facts.push(["Slack", clock.duration(task.latest - task.end)]);
  const bound = (heading, ids, { phrases }) =>
    ids?.length > 0 && html`<h3>${heading}</h3><${Reasons} ...${{ phrases, ids }} />`;
  const explain = (start) => {
    const end = source.answer("why", endRef);
    const [earliest, latest] = [start.domain?.[0]?.[0], end?.domain?.at(-1)?.[1]];
    return [
      bound(
        earliest == null
          ? "Why it cannot take place"
          : `Why not ${task.point ? "" : "start "}before ${clock.time(earliest)}`,
        start.earliest,
        start,
      ),
      latest != null &&
        bound(`Why not ${task.point ? "" : "end "}after ${clock.time(latest)}`, end.latest, end),
      removedValues(start, (starts) => startsInWords(clock, starts)),
    ];
  };
  return [
    html`<dl>${facts.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`,
    answered(source.answer("why", startRef), explain),
  ];
}

function choiceReasons(name, plan, source) {
  const values = listed(plan.state.domains.get(name) ?? [], ", ");
  return [
    html`<dl><div><dt>Can be</dt><dd>${values || "nothing"}</dd></div></dl>`,
    answered(source.answer("why", name), removedValues),
  ];
}

// A stepped task's missing starts come as text, singly or in runs: `lo..hi`.
function startsInWords(clock, starts) {
  const ends = starts.split("..").map(Number);
  return timesInWords(clock, [[ends[0], ends.at(-1)]]);
}

function removedValues({ removed = {}, phrases }, show = String) {
  const entry = ([value, ids]) =>
    html`<li><h3>Why not ${show(value)}</h3><${Reasons} ...${{ phrases, ids }} /></li>`;
  return html`<ul>${capped(Object.entries(removed), MOST_REMOVED, entry)}</ul>`;
}
