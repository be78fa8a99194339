// Follows one network. Results carry domains and alerts but not the plan's structure,
// so they are folded as they come and the whole state is fetched again as often as is cheap.
import { redraw } from "../ui.js";
import { NetworkState, RECENT_RESULTS } from "./state.js";

export const RETRY_MS = 1000;
const RESULTS_EVERY_MS = 200;
const LONG_POLL_MS = 20_000;
const SLOWEST_REPLY_MS = 120_000;
const FIRST_PATIENCE_MS = 1500;
const REST_FACTOR = 5; // after a costly request, leave the daemon alone this many times as long
const ASK_EVERY_MS = 2000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const restUntil = (started, leastMs) =>
  performance.now() + Math.max(leastMs, REST_FACTOR * (performance.now() - started));

export class Follower {
  state = null;
  recent = [];
  failure = null;
  #connection;
  #network;
  #closed = new AbortController();
  #attempt = new AbortController();
  #lastReply = performance.now();
  #patienceMs = FIRST_PATIENCE_MS;
  #asked = new Map();

  constructor(connection, network) {
    this.#connection = connection;
    this.#network = network;
    this.#keepFollowing();
  }

  close() {
    this.#closed.abort();
  }

  // The daemon has other results than these. A connection can drop without closing, so silence ends it.
  hurry() {
    if (performance.now() - this.#lastReply < this.#patienceMs) return;
    this.#patienceMs *= 2; // a large state may only be slow
    this.#lastReply = performance.now();
    this.#attempt.abort();
  }

  // The latest answer, or undefined until there is one. It is renewed as the plan moves.
  answer(about, fields, everyMs = ASK_EVERY_MS) {
    const key = JSON.stringify([about, fields]);
    const alert = this.state.alerts.get(fields.id);
    // Repairs that were found for another conflict, or another time that this id was held, are not shown.
    const subject = about === "repair" ? JSON.stringify([alert?.conflict, alert?.since]) : "";
    if (this.#asked.get(key)?.subject !== subject) this.#asked.set(key, { due: 0, subject, id: fields.id });
    const asked = this.#asked.get(key);
    const started = performance.now();
    if (asked.answer?.seq !== this.state.head.seq && started >= asked.due) {
      asked.due = Infinity;
      this.get(about, fields)
        .catch((error) => ({ error }))
        .then((answer) => {
          const due = answer.error ? performance.now() + ASK_EVERY_MS : restUntil(started, everyMs);
          Object.assign(asked, { answer, due });
          redraw();
        });
    }
    return asked.answer;
  }

  forgetAnswers(isAbout) {
    for (const [key, { id }] of this.#asked) if (id !== undefined && isAbout(id)) this.#asked.delete(key);
  }

  address(route, fields = {}) {
    return `network/${route}?${new URLSearchParams({ network: this.#network, ...fields })}`;
  }

  get(route, fields, signal = this.#closed.signal) {
    const inTime = AbortSignal.any([signal, this.#closed.signal, AbortSignal.timeout(SLOWEST_REPLY_MS)]);
    return this.#connection.get(this.address(route, fields), inTime);
  }

  async #keepFollowing() {
    while (!this.#closed.signal.aborted) {
      const { signal } = (this.#attempt = new AbortController());
      try {
        if (!document.hidden && !this.#connection.needsToken) await this.#follow(signal);
      } catch (error) {
        if (!signal.aborted) this.failure = error.message;
        redraw();
      }
      if (!signal.aborted) await pause(document.hidden ? RESULTS_EVERY_MS : RETRY_MS);
    }
  }

  // Starts from the state each time, so it does not matter what was missed or whether the store is the same.
  async #follow(signal) {
    let fetched = await this.#fetchState(signal);
    let latest = fetched.seq;
    let read = 0;
    this.failure = null;
    this.forgetAnswers(() => true);
    while (!document.hidden) {
      const from = Math.max(read, latest - RECENT_RESULTS) + 1; // in a flood, skip what the state will cover
      const waitMs = latest > fetched.seq ? fetched.due - performance.now() : LONG_POLL_MS;
      const wait = Math.round(Math.min(Math.max(waitMs, 0), LONG_POLL_MS)) / 1000;
      const { seq, results } = await this.get("results", { from, limit: RECENT_RESULTS, wait }, signal);
      this.#lastReply = performance.now();
      if (seq < latest) return;
      for (const result of results) if (result.seq === this.state.head.seq + 1) this.state.apply({ result });
      const turned = results.flatMap(({ alerts = [] }) => alerts).filter(({ state }) => state !== "updated");
      if (read) this.forgetAnswers((id) => turned.some((alert) => alert.id === id));
      this.recent = [...(read ? this.recent : []), ...results.map(withoutChanges)].slice(-RECENT_RESULTS);
      [latest, read] = [seq, results.at(-1)?.seq ?? read];
      if (latest > fetched.seq && performance.now() >= fetched.due) fetched = await this.#fetchState(signal);
      redraw();
      await pause(RESULTS_EVERY_MS);
    }
  }

  async #fetchState(signal) {
    const started = performance.now();
    this.state = new NetworkState(await this.get("state", {}, signal));
    this.#lastReply = performance.now();
    this.#patienceMs = FIRST_PATIENCE_MS + 2 * (this.#lastReply - started);
    redraw();
    return { seq: this.state.head.seq, due: restUntil(started, RESULTS_EVERY_MS) };
  }
}

function withoutChanges({ changes, presence, labels, forecast, ...rest }) {
  return rest;
}
