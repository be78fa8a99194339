// Follows the daemon over HTTP. Results carry domains and alerts but not the plan's structure,
// so they are folded as they come and the whole state is fetched again as often as is cheap.
import { recall, remember } from "../remembered.js";
import { redraw } from "../ui.js";
import { NetworkState, RECENT_RESULTS } from "./state.js";

const LIST_EVERY_MS = 2000;
const RETRY_MS = 1000;
const RESULTS_EVERY_MS = 200;
const LONG_POLL_MS = 20_000;
const SILENCE_MS = 5000; // a daemon that does not list its networks in this time counts as gone
const SLOWEST_REPLY_MS = 120_000;
const REST_FACTOR = 5; // after a costly request, leave the daemon alone this many times as long
const ASK_EVERY_MS = 2000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const restUntil = (started, leastMs) =>
  performance.now() + Math.max(leastMs, REST_FACTOR * (performance.now() - started));

export class LiveSource {
  live = true;
  networks = null;
  network = null;
  state = null;
  recent = [];
  needsToken = false;
  lastContact = null; // by the browser's clock
  wallMs = null; // by the daemon's clock
  #token = recall("sessionStorage", "token");
  #troubles = { list: null, follow: null, ready: null };
  #following = new AbortController();
  #asked = new Map();

  // Why the plan on the page may be out of date, as {label, cause}, or null.
  get trouble() {
    const { list, follow, ready } = this.#troubles;
    if (list ?? follow) return { label: "Stale", cause: list ?? follow };
    return ready && { label: "Not ready", cause: ready };
  }

  get hasToken() {
    return Boolean(this.#token);
  }

  useToken(token) {
    this.#token = token;
    this.needsToken = false;
    remember("sessionStorage", "token", token);
    redraw();
  }

  async start() {
    for (;;) {
      if (!document.hidden && !this.needsToken) await this.#list();
      await pause(this.#troubles.list ? RETRY_MS : LIST_EVERY_MS);
    }
  }

  open(network) {
    this.#following.abort();
    this.#following = new AbortController();
    Object.assign(this, { network, state: null, recent: [] });
    this.#troubles.follow = null;
    this.#asked.clear();
    if (network !== null) this.#keepFollowing(this.#following.signal);
  }

  // The latest answer to `why`, `conflict` or `repair`, or undefined until there is one. Renewed as the plan moves.
  answer(about, subject) {
    const route = `${about}?${new URLSearchParams({ [about === "why" ? "var" : "id"]: subject })}`;
    if (!this.#asked.has(route)) this.#asked.set(route, { due: 0 });
    const asked = this.#asked.get(route);
    const started = performance.now();
    if (asked.answer?.seq !== this.state.head.seq && started >= asked.due) {
      asked.due = Infinity;
      this.#get(route, this.#following.signal)
        .catch((error) => ({ error }))
        .then((answer) => {
          Object.assign(asked, {
            answer,
            due: answer.error ? performance.now() + ASK_EVERY_MS : restUntil(started, ASK_EVERY_MS),
          });
          redraw();
        });
    }
    return asked.answer;
  }

  forgetAnswers() {
    this.#asked.clear();
  }

  async #list() {
    try {
      const reply = await this.#fetch("networks", AbortSignal.timeout(SILENCE_MS));
      this.networks = await readReply(reply);
      this.wallMs = Date.parse(reply.headers.get("Date")) || null;
      const ready = await this.#fetch("readyz", AbortSignal.timeout(SILENCE_MS));
      this.#troubles.ready = ready.ok ? null : `The daemon is not ready: ${(await ready.text()).trim()}.`;
      this.#troubles.list = null;
      this.lastContact = new Date();
    } catch (error) {
      this.#troubles.list = error.message;
    }
    redraw();
  }

  async #keepFollowing(signal) {
    while (!signal.aborted) {
      try {
        if (!document.hidden && !this.needsToken) await this.#follow(signal);
      } catch (error) {
        if (signal.aborted) return;
        this.#troubles.follow = error.message;
        redraw();
      }
      await pause(RETRY_MS);
    }
  }

  // Starts from the state each time, so it does not matter what was missed or whether the store is the same.
  async #follow(signal) {
    let fetched = await this.#fetchState(signal);
    let latest = fetched.seq;
    let read = 0;
    this.#troubles.follow = null;
    while (!document.hidden) {
      const from = Math.max(read, latest - RECENT_RESULTS) + 1; // in a flood, skip what the state will cover
      const waitMs = latest > fetched.seq ? fetched.due - performance.now() : LONG_POLL_MS;
      const { seq, results } = await this.#fetchResults(from, waitMs, signal);
      if (seq < latest) return;
      for (const result of results) if (result.seq === this.state.head.seq + 1) this.state.apply({ result });
      this.recent = [...(read ? this.recent : []), ...results.map(withoutChanges)].slice(-RECENT_RESULTS);
      [latest, read] = [seq, results.at(-1)?.seq ?? read];
      if (latest > fetched.seq && performance.now() >= fetched.due) fetched = await this.#fetchState(signal);
      redraw();
      await pause(RESULTS_EVERY_MS);
    }
  }

  async #fetchState(signal) {
    const started = performance.now();
    this.state = new NetworkState(await this.#get("state", signal));
    redraw();
    return { seq: this.state.head.seq, due: restUntil(started, RESULTS_EVERY_MS) };
  }

  #fetchResults(from, waitMs, signal) {
    const wait = Math.round(Math.min(Math.max(waitMs, 0), LONG_POLL_MS)) / 1000;
    return this.#get(`results?from=${from}&limit=${RECENT_RESULTS}&wait=${wait}`, signal);
  }

  async #get(route, signal) {
    const address = `networks/${encodeURIComponent(this.network)}/${route}`;
    const body = await readReply(
      await this.#fetch(address, AbortSignal.any([signal, AbortSignal.timeout(SLOWEST_REPLY_MS)])),
    );
    signal.throwIfAborted();
    return body;
  }

  // Addresses are relative, so the page also works under a reverse proxy's path.
  async #fetch(address, signal) {
    const token = this.#token;
    // A header is bytes, one for each character of its string.
    const headers = token
      ? { Authorization: String.fromCharCode(...new TextEncoder().encode(`Bearer ${token}`)) }
      : {};
    const reply = await fetch(address, { headers, signal, cache: "no-store" }).catch(() => {
      throw new Error("The daemon does not answer.");
    });
    if (reply.status === 401 && token === this.#token) this.needsToken = true;
    return reply;
  }
}

async function readReply(reply) {
  const body = await reply.json().catch(() => null);
  if (reply.ok && body) return body;
  throw new Error(body?.error?.message ?? `The daemon's reply cannot be read (HTTP ${reply.status}).`);
}

function withoutChanges({ changes, presence, labels, ...rest }) {
  return rest;
}
