// Draws one task, or a machine's whole strip of them. Every state has its own shape as well as a colour.
import { html } from "../html.js";
import { windowsOf } from "../model/plan.js";
import { inPercent, lateInWords } from "../model/words.js";
import { ROW_PX } from "./rows.js";

export const MIDDLE_PX = ROW_PX / 2;
const BAR_PX = 16;
const THINNEST_PX = 3;
const LETTER_PX = 6.4;
const STRIP_ORDER = ["optional", "planned", "done", "running", "warned", "late"];

export const box = (left, right, height = BAR_PX) =>
  `M${left} ${MIDDLE_PX - height / 2}H${Math.max(right, left + THINNEST_PX)}v${height}H${left}z`;
export const whisker = (left, right) => `M${left} ${MIDDLE_PX - 4}v8m0-4H${right}m0-4v8`;
const diamond = (x) => `M${x} ${MIDDLE_PX - 7}l7 7l-7 7l-7-7z`;
const flag = (x) => `M${x} ${ROW_PX - 2}V2m-4 0h8l-4 6z`;

export function Patterns() {
  return html`<svg class="patterns" aria-hidden="true">
    <pattern id="hatch" width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
      <rect class="hatch-ground" width="5" height="5" /><rect class="hatch-line" width="2" height="5" />
    </pattern>
    <pattern id="dots" width="4" height="4" patternUnits="userSpaceOnUse">
      <rect class="dots-ground" width="4" height="4" /><circle class="dots-dot" cx="2" cy="2" r="0.9" />
    </pattern>
    <pattern id="cross" width="6" height="6" patternUnits="userSpaceOnUse">
      <path class="cross-line" d="M0 0L6 6M6 0L0 6" />
    </pattern>
    <marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="8" markerHeight="8"
      markerUnits="userSpaceOnUse" orient="auto">
      <path d="M0 0L8 4L0 8z" />
    </marker>
  </svg>`;
}

// The `veil` of closed time lies over the bars, since work pauses there, and under the marks.
export function taskShapes(task, scale, clock, now, veil) {
  if (task.status === "impossible") return html`<text class="remark" x="8" y=${MIDDLE_PX}>impossible</text>`;
  const [left, right] = [scale.x(task.start), scale.x(task.end)];
  // With a disjunction open, the proven end can lie beyond the earliest one in the domain.
  const overrun = task.late && Math.max(right, scale.x(task.due + (task.late.shortfall ?? 0)));
  const width = Math.max(right - left, THINNEST_PX);
  const bar = { x: left, y: MIDDLE_PX - BAR_PX / 2, height: BAR_PX, rx: 3 };
  const elapsed = task.status === "running" && now !== null ? Math.min(width, scale.x(now) - left) : 0;
  const { isPlaced, setup, scatter, warning, due } = task;
  const reach = isPlaced ? scale.x(scatter.late ?? Infinity) : right;
  const remark = remarkOn(task, clock);
  return [
    task.status !== "done" && !isPlaced && windowShapes(task, scale),
    setup && html`<path class="setup" d=${box(scale.x(setup[0]), left, 8)} />`,
    task.point
      ? html`<path class="bar ${task.status}" d=${diamond(left)} />`
      : html`<rect class="bar ${task.status}" ...${bar} width=${width} />`,
    elapsed > 0 && html`<rect class="elapsed" ...${bar} width=${elapsed} />`,
    veil,
    task.late &&
      html`<path class="overrun" d=${overrunPath(scale.x(task.due), left, overrun, task.point)} />`,
    !task.late && warning && task.end > due &&
      html`<path class="bar warned" d=${overrunPath(scale.x(due), left, right, task.point)} />`,
    isPlaced && scatter.early !== scatter.late && html`<path class="scatter" d=${whisker(scale.x(scatter.early), reach)} />`,
    !task.point && task.started && html`<circle class="actual" cx=${left} cy=${MIDDLE_PX} r="3.5" />`,
    !task.point && task.ended && html`<circle class="actual" cx=${right} cy=${MIDDLE_PX} r="3.5" />`,
    task.due !== null && html`<path class="due ${task.late ? "missed" : ""}" d=${flag(scale.x(task.due))} />`,
    remark && remarkShape(remark, due === null ? [left, reach] : [left, reach, overrun || left, scale.x(due)], scale),
  ];
}

function remarkOn({ late, warning, forecast, isPlaced, status, progress }, clock) {
  if (late) return { look: "late", text: lateInWords(clock, late.shortfall, isPlaced ? "at least " : "") };
  if (warning) return { look: "warned", text: `▲ ${inPercent((forecast ?? warning).risk)} risk` };
  return status === "running" && progress !== undefined && { look: "", text: `${inPercent(progress)} done` };
}

function windowShapes(task, scale) {
  const shown = windowsOf(task).filter(([first, last]) => last >= scale.first && first <= scale.last);
  const bounded = shown.filter(([, last]) => last !== Infinity);
  const bands = bounded.map(([first, last]) => box(scale.x(first), scale.x(last), 8));
  const endless = shown.find(([, last]) => last === Infinity);
  return [
    html`<path class="window" d=${bands.join("")} />`,
    endless &&
      html`<path class="endless" d="M${Math.max(0, scale.x(endless[0]))} ${MIDDLE_PX}H${scale.width}" />`,
  ];
}

// The part of the bar after the due time, joined to that time if the whole bar comes later.
function overrunPath(due, left, right, point) {
  if (point) return box(due, right - 7, 4);
  return box(Math.max(due, left), right) + (left > due ? box(due, left, 4) : "");
}

// After all the marks at `xs`, or before them if there is no room.
function remarkShape({ look, text }, xs, scale) {
  const [left, right] = [Math.min(...xs), Math.max(...xs)];
  const fits = right + 12 + text.length * LETTER_PX < scale.width;
  const x = fits ? right + 12 : Math.min(left, scale.width) - 12;
  const anchor = fits ? "start" : "end";
  return html`<text class="remark ${look}" x=${x} y=${MIDDLE_PX} text-anchor=${anchor}>${text}</text>`;
}

// One path for each status, so that a strip of a thousand tasks costs the browser a few elements.
// It is `slim` while the tasks have rows of their own.
export function stripShapes(tasks, scale, slim, veil) {
  const shown = tasks.filter(
    (task) => task.start !== null && task.end >= scale.first && task.start <= scale.last,
  );
  const paths = Object.fromEntries(STRIP_ORDER.map((look) => [look, new Set()]));
  const [names, setups] = [[], []];
  let reached = -Infinity;
  shown.forEach((task, index) => {
    const [left, right] = [scale.x(task.start), scale.x(task.end)];
    const look = task.behind ? "late" : task.warning ? "warned" : task.status;
    if (task.setup && !slim) setups.push(box(scale.x(task.setup[0]), left, 8));
    paths[look].add(task.point && !slim ? diamond(left) : box(left + 0.5, right - 0.5, slim ? 5 : BAR_PX));
    const alone = task.start >= reached && task.end <= (shown[index + 1]?.start ?? Infinity);
    if (alone && !slim && look === task.status && right - Math.max(left, 0) > task.name.length * LETTER_PX + 10) {
      names.push(
        html`<text class="name ${look}" x=${Math.max(left, 0) + 6} y=${MIDDLE_PX}>${task.name}</text>`,
      );
    }
    reached = Math.max(reached, task.end);
  });
  return [
    html`<path class="setup" d=${setups.join("")} />`,
    STRIP_ORDER.map((look) => html`<path class="bar ${look}" d=${[...paths[look]].join("")} />`),
    veil,
    names,
  ];
}

export function taskAt(tasks, scale, x) {
  return tasks.findLast(
    (task) =>
      task.start !== null && x >= scale.x(task.start) - THINNEST_PX && x <= scale.x(task.end) + THINNEST_PX,
  );
}
