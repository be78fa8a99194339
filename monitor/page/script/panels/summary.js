// The five-second read: whether the plan holds and, if not, the worst of what is late.
import { counted, html, Name } from "../html.js";
import { RECENT_RESULTS } from "../data/state.js";
import { lateInWords, standingOf } from "../model/words.js";
import { VerdictSign } from "./networks.js";

const CHART = { width: 180, height: 30 };

export function Summary({ plan, now, source }) {
  const { seq } = plan.state.head;
  const { recent } = source;
  const verdict = standingOf(source, source.network, plan.state);
  const [headline, detail] = verdict === "vacant" ? vacancyInWords(recent) : verdictInWords(plan);
  return html`<section class="card summary ${verdict}" aria-label="Verdict">
    <${VerdictSign} verdict=${verdict} />
    <div class="words"><h1 role="status">${headline}</h1><p>${detail}</p></div>
    <dl>
      ${now !== null && html`<div><dt>Now</dt><dd>${plan.clock.time(now, true)}</dd></div>`}
      <div><dt>Event</dt><dd class="seq">${seq.toLocaleString("en")}</dd></div>
      <${CostChart} recent=${recent} />
    </dl>
  </section>`;
}

function vacancyInWords(recent) {
  const rejected = recent.filter((result) => result.error);
  if (!rejected.length) return ["There is no plan", "Nothing is declared"];
  return ["There is no plan", `${counted(rejected.length, "event")} rejected: ${rejected.at(-1).error.message}`];
}

function verdictInWords({ state, alerts, warnings, tasks, clock }) {
  const open = alerts.filter((alert) => !alert.settled);
  if (open.length) {
    const [{ subject, shortfall }] = open;
    const late = lateInWords(clock, shortfall, "at least ");
    const atRisk = warnings.filter(({ id }) => !state.alerts.has(id));
    const others = [
      open.length > 1 && `, with ${counted(open.length - 1, "more alert")}`,
      atRisk.length && `. ${counted(atRisk.length, "warning")}: ${atRisk[0].subject} ${riskInWords(atRisk[0])}`,
    ]
      .filter(Boolean)
      .join("");
    if (!subject) return ["The plan cannot be met", counted(open.length, "open alert")];
    return [html`<${Name} name=${subject} /> will be ${late}`, `The plan cannot be met${others}`];
  }
  if (warnings.length) {
    const proof = state.head.verdict === "consistent" ? "can still be met" : "is not proven";
    return [
      html`<${Name} name=${warnings[0].subject} /> ${riskInWords(warnings[0])}`,
      `${counted(warnings.length, "warning")}. At the planned pace the plan ${proof}`,
    ];
  }
  if (state.head.verdict === "unknown")
    return ["The plan is not proven", "No conflict is known, but search ran out before it found a solution"];
  const counts = { done: 0, running: 0, planned: 0 };
  for (const { status } of tasks.values()) if (status in counts) counts[status]++;
  const progress = Object.entries(counts)
    .filter(([, count]) => count)
    .map(([status, count]) => `${count.toLocaleString("en")} ${status}`);
  return ["The plan can be met", progress.join(" · ") || "No open alerts"];
}

// In the words of its message, so that the amount is rounded alike.
function riskInWords({ message }) {
  return /.* (will probably .*?) \(risk \d+%\): /s.exec(message)?.[1] ?? "may be late";
}

// On a square-root scale, so that one costly event does not flatten the rest.
function CostChart({ recent }) {
  const costs = recent.map((result) => result.cost?.revisions ?? 0);
  const most = Math.max(0, ...costs);
  const pitch = CHART.width / Math.min(RECENT_RESULTS, Math.max(costs.length, 30));
  const column = (cost, index) => {
    const height = 1 + (CHART.height - 1) * Math.sqrt(cost / (most || 1));
    const x = CHART.width - (costs.length - index) * pitch;
    return `M${x} ${CHART.height}v${-height}h${pitch * 0.7}v${height}z`;
  };
  const label = `Revisions in each of the last ${counted(costs.length, "event")}: at most ${most}`;
  return html`<div class="cost" title=${label}>
    <dt>Cost per event <span>max ${most.toLocaleString("en")}</span></dt>
    <dd><svg ...${CHART} role="img" aria-label=${label}><path d=${costs.map(column).join("")} /></svg></dd>
  </div>`;
}
