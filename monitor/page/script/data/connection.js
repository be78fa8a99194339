// Requests to the daemon, with the tokens that the reader has given.
import { recall, remember } from "../remembered.js";

export class Connection {
  needsToken = false;
  #token = recall("sessionStorage", "token");
  #writeToken = recall("sessionStorage", "writeToken");

  get hasToken() {
    return Boolean(this.#token);
  }

  get hasWriteToken() {
    return Boolean(this.#writeToken);
  }

  useToken(token) {
    this.#token = token;
    this.needsToken = false;
    remember("sessionStorage", "token", token);
  }

  async get(address, signal) {
    const token = this.#token;
    const reply = await request(address, token, { signal });
    if (reply.status === 401 && token === this.#token) this.needsToken = true;
    const body = await readReply(reply);
    signal.throwIfAborted();
    return body;
  }

  // A token for writing is kept once the daemon has taken it, and forgotten when it is refused.
  async post(address, event, writeToken, signal) {
    const token = writeToken || this.#writeToken;
    const options = { method: "POST", body: JSON.stringify(event), signal };
    const reply = await request(address, token || this.#token, options);
    this.#writeToken = [401, 403].includes(reply.status) ? null : token;
    remember("sessionStorage", "writeToken", this.#writeToken ?? "");
    if (reply.status === 401) throw new Error("That token was refused.");
    return readReply(reply);
  }
}

// Addresses are relative, so the page also works under a reverse proxy's path.
function request(address, token, options) {
  const headers = options.body ? { "Content-Type": "application/json" } : {};
  // A header is bytes, one for each character of its string.
  if (token) headers.Authorization = String.fromCharCode(...new TextEncoder().encode(`Bearer ${token}`));
  return fetch(address, { ...options, headers, cache: "no-store" }).catch(() => {
    throw new Error("The daemon does not answer.");
  });
}

async function readReply(reply) {
  const body = await reply.json().catch(() => null);
  if (reply.ok && body) return body;
  throw new Error(body?.error?.message ?? `The daemon's reply cannot be read (HTTP ${reply.status}).`);
}
