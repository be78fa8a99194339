// Times and durations as people read them, by the same rules as protocol/times.py.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const UNIT_MS = { ms: 1, s: SECOND, min: MINUTE };
const SHOWN_UNITS = Object.entries({ d: DAY, h: HOUR, min: MINUTE, s: SECOND, ms: 1 });
const FIRST_CLOCK_MS = Date.UTC(2000, 0, 1);
const LAST_CLOCK_MS = Date.UTC(9999, 11, 30);
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const CLOCK_STEPS_MS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
];
const zoneFormats = new Map();

// The least of 1, 2, 5, 10, 20, ... that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

export class Clock {
  // `sample` is a time in the plan: it tells Unix time from a count, and which day goes without saying.
  constructor({ unit = "ms", timezone }, sample) {
    this.unitMs = UNIT_MS[unit];
    this.unit = unit;
    this.format = zoneFormat(timezone ?? "UTC");
    this.onCalendar = this.isClockTime(sample);
    // A plan that counts from 0 in the default unit has most likely not said what it counts.
    this.hasUnit = this.onCalendar || unit !== "ms";
    this.today = this.onCalendar ? this.#spell(sample).day : null;
    const counting = unit === "ms" ? "" : `in ${unit}`;
    this.caption = this.onCalendar ? this.format.resolvedOptions().timeZone : counting;
  }

  isClockTime(value) {
    return value * this.unitMs >= FIRST_CLOCK_MS && value * this.unitMs <= LAST_CLOCK_MS;
  }

  time(value) {
    if (!this.isClockTime(value)) return String(value);
    const { day, date, time } = this.#spell(value);
    return day === this.today ? time : `${date} ${time}`;
  }

  // One of the daemon's sentences, with today's times as short as the page writes them.
  shorten(sentence) {
    const times = /(\d{4}-\d\d-\d\d) (\d\d:\d\d(?::\d\d(?:\.\d+)?)?) (?:[A-Z]+|[+-]\d+)\b/g;
    return sentence?.replace(times, (whole, day, time) => (day === this.today ? time : whole));
  }

  duration(value) {
    if (!this.hasUnit) return String(value);
    let left = Math.abs(value) * this.unitMs;
    const parts = [];
    for (const [word, size] of SHOWN_UNITS) {
      if (left >= size) parts.push(`${Math.floor(left / size)} ${word}`);
      left %= size;
    }
    return (value < 0 ? "-" : "") + (parts.join(" ") || `0 ${this.unit}`);
  }

  // Round times from `first` to `last`, at least `gap` apart, as {value, label, date}.
  ticks(first, last, gap) {
    const dated = this.isClockTime(first) && this.isClockTime(last);
    const gapMs = Math.max(1, gap) * this.unitMs;
    const step = dated
      ? (CLOCK_STEPS_MS.find((ms) => ms >= gapMs) ?? roundStep(gapMs / DAY) * DAY) / this.unitMs
      : roundStep(gap);
    const offset = (value) => (dated ? this.#offsetMs(value * this.unitMs) / this.unitMs : 0);
    const ticks = new Map();
    const start = Math.ceil((Math.max(0, first) + offset(first)) / step) * step;
    for (let index = 0; start + index * step - offset(last) <= last; index++) {
      const local = start + index * step;
      const value = local - offset(local - offset(first));
      const { date, time } = dated ? this.#spell(value) : { time: String(value) };
      ticks.set(
        value,
        step * this.unitMs >= DAY && dated ? { value, label: date } : { value, label: time, date },
      );
    }
    return [...ticks.values()];
  }

  #offsetMs(ms) {
    const part = Object.fromEntries(
      this.format.formatToParts(ms).map(({ type, value }) => [type, Number(value)]),
    );
    return (
      Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second) -
      Math.floor(ms / SECOND) * SECOND
    );
  }

  #spell(value) {
    const ms = value * this.unitMs;
    const local = new Date(ms + this.#offsetMs(ms));
    return {
      day: local.toISOString().slice(0, 10),
      date: `${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]} ${local.getUTCFullYear()}`,
      time: local.toISOString().slice(11, ms % SECOND ? 23 : ms % MINUTE ? 19 : 16),
    };
  }
}

function zoneFormat(timeZone) {
  if (!zoneFormats.has(timeZone)) {
    const fields = Object.fromEntries(
      ["year", "month", "day", "hour", "minute", "second"].map((field) => [field, "numeric"]),
    );
    try {
      zoneFormats.set(timeZone, new Intl.DateTimeFormat("en", { ...fields, hourCycle: "h23", timeZone }));
    } catch {
      return zoneFormat("UTC"); // a zone newer than the browser; the caption says what is shown
    }
  }
  return zoneFormats.get(timeZone);
}
