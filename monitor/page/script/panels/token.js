// Asks for the daemon's bearer token.
import { html } from "../html.js";

export function TokenForm({ source }) {
  const submit = (event) => {
    event.preventDefault();
    source.useToken(event.target.elements.token.value.trim());
  };
  return html`<main class="notice">
    <h1>This daemon needs a token</h1>
    <p role="alert">${source.hasToken ? "That token was refused." : "It is kept until you close this tab."}</p>
    <form class="toolbar" onSubmit=${submit}>
      <input name="token" type="password" aria-label="Token" placeholder="Token" required autofocus />
      <button>Open</button>
    </form>
  </main>`;
}
