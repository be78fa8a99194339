// One network's state, as the fold of its results.

export const RECENT_RESULTS = 120;

export class NetworkState {
  // `answer` is the answer to the question `state`; without one the network is empty.
  constructor(answer = {}) {
    const table = (field) => new Map(Object.entries(answer[field] ?? {}));
    const keyed = (field, key) => new Map((answer[field] ?? []).map((entry) => [entry[key], entry]));
    this.domains = table("domains");
    this.presence = table("presence");
    this.declarations = table("declarations");
    this.constraints = table("constraints");
    this.alerts = keyed("alerts", "id");
    this.warnings = keyed("warnings", "id");
    this.forecast = table("forecast");
    this.acknowledged = table("acknowledged");
    this.calendars = keyed("calendars", "name");
    this.resources = keyed("resources", "name");
    this.downtimes = keyed("downtimes", "id");
    this.presumed = new Map((answer.presumed ?? []).map((name) => [name, true]));
    this.answers = new Map(); // only in a recording
    this.structure = {}; // a token, replaced whenever declarations or constraints change
    const { seq = 0, verdict = "consistent", proven = true, now = null, settings = {} } = answer;
    this.head = { seq, verdict, proven, now, settings };
  }

  // Applies a result and, in a recording, what was recorded with it. Returns a function that undoes this.
  apply({ result, head, event, summary, ...recorded }) {
    const before = { head: this.head, structure: this.structure };
    if (recorded.declarations || recorded.constraints) this.structure = {};
    const replaced = [];
    const write = (table, key, value) => (value == null ? table.delete(key) : table.set(key, value));
    const change = (table, key, value) => {
      replaced.push(table, key, table.get(key));
      write(table, key, value);
    };
    for (const [field, entries] of Object.entries({
      ...recorded,
      domains: result.changes,
      presence: result.presence,
      forecast: result.forecast,
      acknowledged: result.acknowledged,
    })) {
      for (const [key, value] of Object.entries(entries ?? {})) change(this[field], key, value);
    }
    for (const alert of result.alerts ?? [])
      change(this.alerts, alert.id, folded(this.alerts.get(alert.id), alert, result.updates === "brief"));
    for (const warning of result.warnings ?? [])
      change(this.warnings, warning.id, warning.state === "cleared" ? null : warning);
    const judged =
      result.outcome === "applied" ? { verdict: result.verdict, proven: result.proven ?? true } : {};
    this.head = { ...before.head, ...head, ...judged, seq: result.seq };
    return () => {
      while (replaced.length) write(...replaced.splice(-3));
      Object.assign(this, before);
    };
  }
}

// An update keeps the state in which it was first seen. A brief one has only what changed, or null.
function folded(old, entry, isBrief) {
  if (entry.state === "cleared") return null;
  if (entry.state !== "updated") return entry;
  const fields = Object.entries({ ...(isBrief && old), ...entry, state: old?.state });
  return Object.fromEntries(fields.filter(([, value]) => value !== null));
}
