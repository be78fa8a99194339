// A time zone: its offset at any moment, and its local dates and times.

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const OFFSET_STEP = HOUR / 4; // clocks change only on a quarter of an hour
const MOST_OFFSETS = 50_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const NAMING_LOCALES = ["en-GB", "en-US", "en-AU"]; // each knows the short names of its own part of the world
const FIELDS = ["year", "month", "day", "hour", "minute", "second"];
const zones = new Map();

export function zoneNamed(name) {
  try {
    if (!zones.has(name)) zones.set(name, new Zone(name));
    return zones.get(name);
  } catch {
    return zoneNamed("UTC"); // a zone newer than the browser; the caption says what is shown
  }
}

// Of a Date whose UTC fields hold the local ones.
export function spellLocal(local) {
  return {
    day: local.toISOString().slice(0, 10),
    date: `${WEEKDAYS[local.getUTCDay()]} ${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]}`,
    year: local.getUTCFullYear(),
    time: local.toISOString().slice(11, 23).replace(/(:00)?\.000$/, ""),
  };
}

class Zone {
  #format;
  #offsets = new Map();
  #abbreviations = new Map(); // by offset

  constructor(timeZone) {
    const fields = Object.fromEntries(FIELDS.map((field) => [field, "numeric"]));
    this.#format = new Intl.DateTimeFormat("en", { ...fields, hourCycle: "h23", timeZone });
    this.name = timeZone;
  }

  offsetMs(ms) {
    const from = ms - (ms % OFFSET_STEP);
    if (!this.#offsets.has(from)) {
      if (this.#offsets.size > MOST_OFFSETS) this.#offsets.clear();
      const parts = this.#format.formatToParts(from).map(({ type, value }) => [type, Number(value)]);
      const { year, month, day, hour, minute, second } = Object.fromEntries(parts);
      this.#offsets.set(from, Date.UTC(year, month - 1, day, hour, minute, second) - from);
    }
    return this.#offsets.get(from);
  }

  spell(ms) {
    return spellLocal(new Date(ms + this.offsetMs(ms)));
  }

  changesNear(ms) {
    const hour = ms - (ms % HOUR);
    return this.offsetMs(hour - DAY) !== this.offsetMs(hour + DAY);
  }

  // "CEST", or "GMT+2" where the browser has no short name.
  abbreviation(ms) {
    const offset = this.offsetMs(ms);
    if (!this.#abbreviations.has(offset)) {
      const names = NAMING_LOCALES.map((locale) => {
        const format = new Intl.DateTimeFormat(locale, { timeZone: this.name, timeZoneName: "short" });
        return format.formatToParts(ms).find(({ type }) => type === "timeZoneName").value;
      });
      this.#abbreviations.set(offset, names.find((name) => !/\d/.test(name)) ?? names[0]);
    }
    return this.#abbreviations.get(offset);
  }
}
