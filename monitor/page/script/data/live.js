// The daemon as a source: its list of networks, the one that is open, and whether all that is current.
import { redraw } from "../ui.js";
import { Connection } from "./connection.js";
import { Follower, pause, RETRY_MS } from "./follower.js";

const LIST_EVERY_MS = 2000;
const HIDDEN_LIST_EVERY_MS = 10_000;
const SILENCE_MS = 5000; // a daemon that does not list its networks in this time counts as gone
const CATCH_UP_MS = 1000; // for the open network to reach a `seq` that the list has shown
const WRITE_MS = 40_000;

export class LiveSource {
  live = true;
  network = null;
  lastContact = null; // by the browser's clock
  #connection = new Connection();
  #overview = null;
  #follower = null;
  #failure = null;
  #awaitedSeq = 0;
  #wake = () => {};

  get networks() {
    return this.needsToken ? null : (this.#overview?.networks ?? null);
  }

  get state() {
    return this.needsToken ? null : (this.#follower?.state ?? null);
  }

  get recent() {
    return this.#follower?.recent ?? [];
  }

  get wallMs() {
    return this.#overview?.wall_ms;
  }

  get needsToken() {
    return this.#connection.needsToken;
  }

  get hasToken() {
    return this.#connection.hasToken;
  }

  // "off", "locked" until a token is given, or "granted". A page in a frame could be clicked by a trick.
  get writing() {
    const writing = top === window ? (this.#overview?.writing ?? "off") : "off";
    return writing === "locked" && this.#connection.hasWriteToken ? "granted" : writing;
  }

  // Why the plan on the page may be out of date, as {label, cause}, or null.
  get trouble() {
    if (this.needsToken) return null;
    const failure = this.#failure ?? (this.state || this.#listed() ? this.#follower?.failure : null);
    if (failure) return { label: "Stale", cause: failure };
    if (!this.#overview) return null;
    const causes = this.#overview.not_ready;
    if (causes.length) return { label: "Not ready", cause: `The daemon is not ready: ${causes.join("; ")}.` };
    if (document.hidden) return null; // only the title shows, and it goes by the list
    const slept = Date.now() - this.lastContact > LIST_EVERY_MS + SILENCE_MS;
    const isOld = slept || this.state?.head.seq < this.#awaitedSeq;
    return isOld ? { label: "Stale", cause: "The latest events have not reached this page." } : null;
  }

  useToken(token) {
    this.#connection.useToken(token);
    this.#overview = this.#failure = null;
    this.open(this.network);
    this.#wake();
    redraw();
  }

  async start() {
    addEventListener("visibilitychange", () => {
      this.#awaitedSeq = this.#listed()?.seq ?? 0;
      this.#wake();
      redraw();
    });
    for (;;) {
      if (!this.needsToken) await this.#list();
      const everyMs = document.hidden ? HIDDEN_LIST_EVERY_MS : this.#failure ? RETRY_MS : LIST_EVERY_MS;
      await Promise.race([pause(everyMs), new Promise((resolve) => (this.#wake = resolve))]);
      redraw();
    }
  }

  open(network) {
    this.#follower?.close();
    this.#follower = network === null ? null : new Follower(this.#connection, network);
    this.network = network;
    this.#awaitedSeq = 0;
  }

  answer(about, fields, everyMs) {
    return this.#follower.answer(about, fields, everyMs);
  }

  forgetAnswers() {
    this.#follower.forgetAnswers(() => true);
  }

  // The result that the event would have.
  async suppose(event) {
    return (await this.#follower.get("what_if", { events: JSON.stringify([event]) })).result;
  }

  write(event, token) {
    return this.#connection.post(this.#follower.address("events"), event, token, AbortSignal.timeout(WRITE_MS));
  }

  #listed() {
    return this.#overview?.networks.find(({ network }) => network === this.network);
  }

  async #list() {
    const [follower, seqBefore] = [this.#follower, this.state?.head.seq ?? 0];
    try {
      this.#overview = await this.#connection.get("overview", AbortSignal.timeout(SILENCE_MS));
      this.#failure = null;
      this.lastContact = new Date();
      if (follower && follower === this.#follower && this.#listed()) this.#await(this.#listed().seq, seqBefore);
    } catch (error) {
      this.#failure = error.message;
    }
    redraw();
  }

  // A list that is behind what the page had before asking comes from another store.
  async #await(seq, seqBefore) {
    const follower = this.#follower;
    await pause(CATCH_UP_MS);
    if (follower !== this.#follower) return;
    this.#awaitedSeq = seq;
    if (seq < seqBefore || seq > (this.state?.head.seq ?? 0)) follower.hurry();
    redraw();
  }
}
