// The form through which the page writes. It asks for the token until the daemon has taken one.
import { html } from "../html.js";
import { redraw } from "../ui.js";

// `eventOf` makes the event from the form's fields.
export class WriteForm extends preact.Component {
  #eventId = `page-${crypto.getRandomValues(new Uint32Array(3)).join("-")}`; // a second try takes effect once

  async #submit(submission) {
    submission.preventDefault();
    const { source, eventOf, onClose } = this.props;
    const fields = Object.fromEntries(new FormData(submission.target));
    this.setState({ busy: true, failure: null });
    try {
      await source.write({ ...eventOf(fields), event_id: this.#eventId }, fields.token?.trim());
      onClose();
    } catch (error) {
      this.setState({ busy: false, failure: error.message });
    }
    redraw();
  }

  componentDidMount() {
    this.base.querySelector("input, button").focus();
  }

  render({ source, verb, onClose, children }, { busy, failure }) {
    return html`<form class="write" onSubmit=${(submission) => this.#submit(submission)}>
      ${children}
      ${
        source.writing === "locked" &&
        html`<input name="token" type="password" aria-label="Token for writing" placeholder="Token for writing"
          required />`
      }
      ${failure && html`<p class="failure" role="alert">${failure}</p>`}
      <div class="buttons">
        <button type="button" onClick=${onClose}>Cancel</button>
        <button class="primary" disabled=${busy}>${verb}</button>
      </div>
    </form>`;
  }
}
