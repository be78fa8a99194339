// Starts the page: picks its source, follows the address and binds the keys.
import { App } from "./app.js";
import { LiveSource } from "./data/live.js";
import { RecordedSource } from "./data/recorded.js";
import { html } from "./html.js";
import { planOf } from "./model/plan.js";
import { VERDICTS } from "./model/words.js";
import { restoreTheme } from "./panels/header.js";
import { chooseAlert, forgetChoices, redraw, ui, update } from "./ui.js";

const recording = document.getElementById("recording").textContent;
const pageSource = recording ? new RecordedSource(recording) : new LiveSource();
const pageTitle = document.title;

// A display with no keyboard gets its token from the address, where it does not stay.
function takeToken() {
  const token = /[#&]token=([^&]*)/.exec(location.hash);
  if (!token || !pageSource.live) return;
  pageSource.useToken(new URLSearchParams(`token=${token[1].replaceAll("+", "%2B")}`).get("token"));
  history.replaceState(null, "", location.hash.replace(token[0], token[0][0] === "#" ? "#" : ""));
}

// An address that names nothing shows the only network, or else the list.
function wantedNetwork() {
  const address = new URLSearchParams(location.hash.slice(1));
  if (address.has("network") || address.has("all")) return address.get("network");
  return pageSource.networks?.length === 1 ? pageSource.networks[0].network : null;
}

function drawPage() {
  const network = wantedNetwork();
  if (network !== pageSource.network) {
    forgetChoices();
    pageSource.open(network);
  }
  const sign = pageSource.trouble
    ? `(${pageSource.trouble.label})`
    : VERDICTS[pageSource.state?.head.verdict]?.sign;
  document.title = pageSource.state ? `${sign} ${network} · ${pageTitle}` : pageTitle;
  preact.render(html`<${App} source=${pageSource} />`, document.getElementById("app"));
}

// A control with `data-key` is its own shortcut.
function pageKey(event) {
  if (event.key === "Escape") {
    if (event.target.matches("input")) event.target.blur();
    update(ui.search ? { search: "" } : ui.variable ? { variable: null } : { alert: null });
    return;
  }
  if (event.metaKey || event.ctrlKey !== event.altKey || event.target.matches("input:not([type=range])"))
    return; // both is AltGr
  const key = event.key === "=" ? "+" : event.key;
  const control = [...document.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
  if (control?.matches("input")) control.focus();
  else if (control) control.click();
  else if (key === "a" && pageSource.state) chooseNextAlert();
  else return;
  event.preventDefault();
}

function chooseNextAlert() {
  const ids = planOf(pageSource.state)
    .alerts.filter((alert) => !alert.settled)
    .map((alert) => alert.id);
  if (ids.length) chooseAlert(ids[(ids.indexOf(ui.alert) + 1) % ids.length]);
}

ui.draw = drawPage;
addEventListener("hashchange", () => {
  takeToken();
  redraw();
});
addEventListener("keydown", pageKey);
restoreTheme();
takeToken();
redraw();
pageSource.start();
