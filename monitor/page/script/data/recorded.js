// A recording that report.py put into the document, with the same face as the live source.
import { redraw } from "../ui.js";
import { NetworkState, RECENT_RESULTS } from "./state.js";

const NOT_RECORDED = "Not recorded for this event. Replay with --until to get a report that ends here.";

export class RecordedSource {
  live = false;
  networks = null;
  network = null;
  state = null;
  steps = [];
  alertPositions = []; // the counts of steps after which an alert or warning has just been raised
  trouble = null;
  writing = "off";
  #packed;
  #stepsByNetwork = new Map();
  #undo = [];

  constructor(packed) {
    this.#packed = packed;
  }

  get position() {
    return this.#undo.length;
  }

  get recent() {
    return this.steps
      .slice(Math.max(0, this.position - RECENT_RESULTS), this.position)
      .map((step) => step.result);
  }

  async start() {
    for await (const line of unpackLines(this.#packed)) {
      const step = JSON.parse(line);
      const { network } = step.result;
      if (!this.#stepsByNetwork.has(network)) this.#stepsByNetwork.set(network, []);
      this.#stepsByNetwork.get(network).push(step);
    }
    this.networks = [...this.#stepsByNetwork].map(([network, steps]) => {
      const { summary } = steps.at(-1);
      const { seq, verdict, alerts, warnings } = summary;
      return { network, seq, verdict, alerts, warnings, summary };
    });
    redraw();
  }

  open(network) {
    this.network = network;
    this.steps = this.#stepsByNetwork.get(network) ?? [];
    this.state = this.steps.length ? new NetworkState() : null;
    this.alertPositions = this.steps.flatMap(({ result: { alerts = [], warnings = [] } }, index) =>
      [...alerts, ...warnings].some(({ state }) => state === "raised") ? [index + 1] : [],
    );
    this.#undo = [];
    this.moveTo(this.steps.length);
  }

  // Shows the state after `position` steps.
  moveTo(position) {
    const target = Math.min(Math.max(1, position), this.steps.length);
    while (this.position > target) this.#undo.pop()();
    while (this.position < target) this.#undo.push(this.state.apply(this.steps[this.position]));
    redraw();
  }

  // To the latest step at or before it.
  moveToSeq(seq) {
    this.moveTo(this.steps.findLastIndex(({ result }) => !(result.seq > seq)) + 1);
  }

  // Closed time is recorded for the weeks around each event, whatever is asked for.
  answer(about, { during, ...fields }) {
    const key = [about, ...Object.values(fields)].join(" ");
    return this.state.answers.get(key) ?? { error: { message: NOT_RECORDED } };
  }

  forgetAnswers() {}
}

async function* unpackLines(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const text = new Blob([bytes])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .pipeThrough(new TextDecoderStream());
  const reader = text.getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    yield* lines;
  }
}
