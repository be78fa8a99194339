// Times and durations as people read them: no finer than the plan, and with all that keeps them apart.
import { spellLocal, zoneNamed } from "./zone.js";

const UNIT_MS = { ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };
const SHOWN_UNITS = Object.entries(UNIT_MS).reverse();
const FIRST_CLOCK_MS = Date.UTC(2000, 0, 1);
const LAST_CLOCK_MS = Date.UTC(9999, 11, 30);
const GRAINS_IN_A_TASK = 5; // a plan of tasks that take five minutes or more is shown in minutes
const CLOCK_STEPS_MS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[UNIT_MS.s, UNIT_MS.min].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * UNIT_MS.h),
];
const WRITTEN_TIME = /\b(\d{4}-\d\d-\d\d) (\d\d:\d\d(?::\d\d)?)(\.\d+)? ([A-Z]{3,5}|[+-]\d+)\b/g;
const WRITTEN_MILLISECONDS = /(?<=\d (?:s|min|h|d)) \d+ ms\b/g;

// The least of 1, 2, 5, 10, 20, ... that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

export class Clock {
  // `times` are those of the plan, which tell Unix time from a count. `typical` is a task's usual length.
  constructor({ unit = "ms", timezone }, times, typical = 0) {
    this.unitMs = UNIT_MS[unit];
    this.unit = unit;
    this.zone = zoneNamed(timezone ?? "UTC");
    let [first, last] = [Infinity, -Infinity];
    for (const time of times) {
      if (this.isClockTime(time)) [first, last] = [Math.min(first, time), Math.max(last, time)];
    }
    this.onCalendar = first <= last;
    // A plan that counts from 0 in the default unit has most likely not said what it counts.
    this.hasUnit = this.onCalendar || unit !== "ms";
    const fits = (grain) => this.onCalendar && typical * this.unitMs >= GRAINS_IN_A_TASK * grain;
    this.grainMs = [UNIT_MS.min, UNIT_MS.s].find(fits) ?? 1;
    const [from, until] = this.onCalendar ? [first, last].map((t) => this.zone.spell(t * this.unitMs)) : [];
    this.onlyDay = from?.day === until?.day ? from?.day : undefined; // these two go without saying
    this.onlyYear = from?.year === until?.year ? from?.year : undefined;
    const counting = unit === "ms" ? "" : `in ${unit}`;
    this.caption = this.onCalendar ? this.zone.name : counting;
  }

  isClockTime(value) {
    return value * this.unitMs >= FIRST_CLOCK_MS && value * this.unitMs <= LAST_CLOCK_MS;
  }

  // Among dates, a bound that counts from 0 only says that nothing has released the work.
  isKnown(value) {
    return value !== null && (!this.onCalendar || this.isClockTime(value));
  }

  // Without its date only if the whole plan lies in that day.
  time(value, withDate = false) {
    if (!this.isClockTime(value)) return this.onCalendar ? "no date" : String(value);
    const ms = value * this.unitMs;
    const zone = this.zone.changesNear(ms) && this.zone.abbreviation(ms);
    return this.#join(this.zone.spell(ms - (ms % this.grainMs)), zone, withDate);
  }

  // One of the daemon's sentences, with its times as the page writes them. Seconds stay: it may turn on them.
  shorten(sentence) {
    const isCoarse = this.grainMs > 1;
    const shorter = sentence?.replace(WRITTEN_TIME, (whole, day, time, fraction = "", zone) => {
      const local = new Date(`${day}T${time}${isCoarse ? "" : fraction}Z`);
      if (!this.onCalendar || Number.isNaN(local.getTime())) return whole;
      const ms = local.getTime() - this.zone.offsetMs(local.getTime());
      return this.#join(spellLocal(local), this.zone.changesNear(ms) && zone);
    });
    return isCoarse ? shorter?.replace(WRITTEN_MILLISECONDS, "") : shorter;
  }

  duration(value) {
    if (!this.hasUnit) return String(value);
    let left = Math.abs(value) * this.unitMs;
    const parts = [];
    for (const [word, size] of SHOWN_UNITS) {
      if (left >= size && (size >= this.grainMs || !parts.length))
        parts.push(`${Math.floor(left / size)} ${word}`);
      left %= size;
    }
    const [least] = SHOWN_UNITS.find(([, size]) => size <= Math.max(this.grainMs, this.unitMs));
    return (value < 0 ? "-" : "") + (parts.join(" ") || `0 ${least}`);
  }

  // Working time is in hours when it is long, since a day of work is not 24 of them.
  work(value) {
    const isLong = this.hasUnit && value * this.unitMs >= UNIT_MS.d;
    return isLong ? `${Math.floor((value * this.unitMs) / UNIT_MS.h).toLocaleString("en")} h` : this.duration(value);
  }

  // Round times from `first` to `last`, at least `gap` apart, as {value, label, date, year}.
  ticks(first, last, gap) {
    const dated = this.isClockTime(first) && this.isClockTime(last);
    if (this.onCalendar && !dated) return [];
    const gapMs = Math.max(1, gap) * this.unitMs;
    const days = roundStep(gapMs / UNIT_MS.d) * UNIT_MS.d;
    const step = dated ? (CLOCK_STEPS_MS.find((ms) => ms >= gapMs) ?? days) / this.unitMs : roundStep(gap);
    const offset = (value) => (dated ? this.zone.offsetMs(value * this.unitMs) / this.unitMs : 0);
    const ticks = new Map();
    const start = Math.ceil((Math.max(0, first) + offset(first)) / step) * step;
    for (let index = 0; start + index * step - offset(last) <= last; index++) {
      const local = start + index * step;
      const value = local - offset(local - offset(first));
      const { date, year, time } = dated ? this.zone.spell(value * this.unitMs) : { time: String(value) };
      ticks.set(value, { value, label: dated && step * this.unitMs >= UNIT_MS.d ? date : time, date, year });
    }
    return [...ticks.values()];
  }

  #join({ day, date, year, time }, zone, withDate = false) {
    const dated = withDate || day !== this.onlyDay;
    return [dated && date, dated && year !== this.onlyYear && year, time, zone].filter(Boolean).join(" ");
  }
}
