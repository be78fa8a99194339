// The chosen task or choice: what it can still be, and the answer to `why`.
import { capped, Facts, html } from "../html.js";
import { slackOf } from "../model/plan.js";
import { expectedFacts, inPercent, listed, statusInWords, timesInWords } from "../model/words.js";
import { ui, update } from "../ui.js";
import { answered, Reasons } from "./reasons.js";

const MOST_REMOVED = 20;

export function Variable({ plan, source }) {
  const name = ui.variable;
  const task = plan.tasks.get(name) ?? plan.composites.get(name);
  const isChoice = plan.choices.includes(name);
  if (!task && !isChoice) return null;
  const notes = task ? [statusInWords(task), ...task.machines] : [plan.state.presence.get(name)];
  return html`<section class="card variable" aria-label="Why">
    <h2>
      <bdi>${name}</bdi><small>${notes.join(" · ")}</small>
      <button aria-label="Close" title="Close (Esc)" onClick=${() => update({ variable: null })}>×</button>
    </h2>
    ${task && taskReasons(task, plan, source)} ${isChoice && choiceReasons(name, plan, source)}
  </section>`;
}

function taskReasons(task, plan, source) {
  const { clock } = plan;
  const [startRef, endRef] = task.refs;
  const times = (ranges) => timesInWords(clock, ranges) || "never";
  const facts = task.point
    ? [[task.ended ? "Happened" : "Can happen", times(task.starts)]]
    : [
        [task.started ? "Started" : "Can start", times(task.starts)],
        [task.ended ? "Ended" : "Can end", times(task.ends)],
      ];
  if (task.expected) facts.push(...expectedFacts(clock, { expected: task.expected.end, ...task.expected.scatter }));
  if (task.due !== null) facts.push(["Due", clock.time(task.due)]);
  if (task.forecast) facts.push(["Risk", inPercent(task.forecast.risk)]);
  if (slackOf(task) !== null && clock.isKnown(task.end) && (task.status !== "done" || task.late))
    facts.push(["Slack", clock.duration(slackOf(task))]);
  const bound = (heading, ids, { phrases }) =>
    ids?.length > 0 && html`<h3>${heading}</h3><${Reasons} ...${{ plan, phrases, ids }} />`;
  const explain = (start) => {
    const end = source.answer("why", { var: endRef });
    const [earliest, latest] = [start.domain?.[0]?.[0], end?.domain?.at(-1)?.[1]];
    return [
      earliest == null && bound("Why it cannot take place", start.earliest, start),
      clock.isKnown(earliest ?? null) &&
        bound(`Why not ${task.point ? "" : "start "}before ${clock.time(earliest)}`, start.earliest, start),
      latest != null &&
        bound(`Why not ${task.point ? "" : "end "}after ${clock.time(latest)}`, end.latest, end),
      removedValues(start, plan, (starts) => startsInWords(clock, starts)),
    ];
  };
  return [
    html`<${Facts} facts=${facts} />`,
    answered(source.answer("why", { var: startRef }), explain),
  ];
}

function choiceReasons(name, plan, source) {
  const values = listed(plan.state.domains.get(name) ?? [], ", ");
  return [
    html`<${Facts} facts=${[["Can be", values || "nothing"]]} />`,
    answered(source.answer("why", { var: name }), (answer) => removedValues(answer, plan)),
  ];
}

// A stepped task's missing starts come as text, singly or in runs: `lo..hi`.
function startsInWords(clock, starts) {
  const ends = starts.split("..").map(Number);
  return timesInWords(clock, [[ends[0], ends.at(-1)]]);
}

function removedValues({ removed = {}, phrases }, plan, show = String) {
  const entry = ([value, ids]) =>
    html`<li><h3>Why not ${show(value)}</h3><${Reasons} ...${{ plan, phrases, ids }} /></li>`;
  return html`<ul>${capped(Object.entries(removed), MOST_REMOVED, entry)}</ul>`;
}
