// Which times are in view, and where on the screen a time lies.
import { roundStep } from "../model/clock.js";
import { ui, update } from "../ui.js";

const FAR_PX = 2000; // browsers misdraw shapes with huge coordinates
const SHORTEST_SPAN = 4;
const LONGEST_SPAN = 2 ** 54;
const REMARK_PX = 105; // room after the last bar to say how late it is
const EDGE_PX = 26; // room for the first label of the axis
const HORIZON_FACTOR = 3;
const MOST_TASKS_WHOLE = 60; // a forecast of more is fitted to the open work, with a little of the past
const PAST_SHARE = 0.25;

export class Scale {
  constructor([first, last], width) {
    Object.assign(this, { first, last, width, perPixel: (last - first) / width });
  }

  x(time) {
    const x = (time - this.first) / this.perPixel;
    return Math.round(Math.min(Math.max(x, -FAR_PX), this.width + FAR_PX));
  }

  timeAt(x) {
    return this.first + x * this.perPixel;
  }

  // These start from `ui.range`, since several can come before the next drawing.
  zoom(factor, share = 0.5) {
    const [first, last] = ui.range ?? [this.first, this.last];
    const shortest = Math.max(SHORTEST_SPAN, Math.abs(last) * 2 ** -45); // doubles must still tell pixels apart
    const span = Math.min(Math.max((last - first) / factor, shortest), LONGEST_SPAN);
    this.#show(first + (last - first - span) * share, span);
  }

  pan(pixels) {
    const [first, last] = ui.range ?? [this.first, this.last];
    this.#show(first + (pixels * (last - first)) / this.width, last - first);
  }

  centre(time) {
    this.#show(time - (this.last - this.first) / 2, this.last - this.first);
  }

  #show(first, span) {
    const bounded = Math.min(Math.max(first, -span), Number.MAX_SAFE_INTEGER);
    update({ range: [bounded, bounded + span] });
  }
}

// The range that shows these tasks. It moves in steps, so that the picture holds still between events.
export function fittedRange(tasks, now, clock, width) {
  let [first, last] = [Infinity, -Infinity];
  const include = (time) => {
    // In a plan on the calendar, work with no release time lies at 0, decades away.
    if (time === null || (clock.onCalendar && !clock.isClockTime(time))) return;
    first = Math.min(first, time);
    last = Math.max(last, time);
  };
  const looksAhead = now !== null && tasks.length > MOST_TASKS_WHOLE && tasks.some((task) => task.isPlaced);
  for (const task of looksAhead ? tasks.filter((task) => task.isPlaced) : tasks) {
    include(task.start);
    include(task.end);
    if (task.warning) include(task.due);
    if (task.late || !clock.isKnown(task.start)) include(task.due ?? task.latest);
  }
  // A far horizon or a far clock would squeeze the work into a sliver.
  const reach = last > first ? (last - first) * HORIZON_FACTOR : Infinity;
  const [from, until] = reach === Infinity ? [0, Infinity] : [first - reach, last + reach];
  const includeNear = (time) => time !== null && time >= from && time <= until && include(time);
  const anyDue = tasks.some((task) => task.due !== null);
  if (looksAhead) include(Math.floor(now - PAST_SHARE * Math.max(0, last - now)));
  else for (const task of tasks) includeNear(anyDue ? task.due : task.latest);
  includeNear(now);
  if (first > last) return [0, 100];
  const span = Math.max(last - first, 10, last * 2 ** -45);
  const step = span < 40 ? span / 40 : roundStep(span / 40);
  const margin = Math.min(REMARK_PX / width, 0.2);
  return [
    Math.floor((first - (span * EDGE_PX) / width) / step) * step,
    Math.ceil((first + span / (1 - margin)) / step) * step,
  ];
}
