// Starts the page: picks its source, draws it and binds the keys.
import { followAddress, writeAddress } from "./address.js";
import { App } from "./app.js";
import { LiveSource } from "./data/live.js";
import { RecordedSource } from "./data/recorded.js";
import { html } from "./html.js";
import { planOf } from "./model/plan.js";
import { standingOf, VERDICTS } from "./model/words.js";
import { restoreTheme } from "./panels/header.js";
import { chooseAlert, redraw, ui, update } from "./ui.js";

const recording = document.getElementById("recording").textContent;
const pageSource = recording ? new RecordedSource(recording) : new LiveSource();
const pageTitle = document.title;

function drawPage() {
  followAddress(pageSource);
  document.title = titleOf(pageSource);
  const focused = document.activeElement;
  const panel = focused.closest("section");
  preact.render(html`<${App} source=${pageSource} />`, document.getElementById("app"));
  if (document.activeElement === document.body && focused !== document.body) restoreFocus(focused, panel);
  const chosen = ui.reveal && document.querySelector(".chosen > button");
  if (!chosen) return;
  ui.reveal = false;
  chosen.scrollIntoView({ block: "nearest" });
}

// A hidden tab follows only the list, and the browser may stop even that: so it says how old it is.
function titleOf(source) {
  const { network, trouble, state, live, lastContact } = source;
  const isPaused = live && document.hidden;
  const standing = standingOf(source, network, isPaused ? null : state);
  if (!standing) return pageTitle;
  const sign = trouble ? `(${trouble.label})` : VERDICTS[standing].sign;
  const age = isPaused ? ` (at ${lastContact.toLocaleTimeString("en-GB", { timeStyle: "short" })})` : "";
  return `${sign} ${network}${age} · ${pageTitle}`;
}

// What had the focus was moved or has gone, as an alert does when it clears.
function restoreFocus(focused, panel) {
  const near = panel?.isConnected && (panel.querySelector("li button") ?? panel);
  const target = focused.isConnected ? focused : near;
  if (target === panel) panel.tabIndex = -1;
  if (target) target.focus({ preventScroll: true });
}

// A control with `data-key` is its own shortcut.
function pageKey(event) {
  const isTyping = event.target.matches("input:not([type=range]), select");
  if (event.key === "Escape") {
    if (isTyping) event.target.blur();
    update(ui.search ? { search: "" } : ui.variable || ui.order ? { variable: null, order: null } : { alert: null });
    return;
  }
  if (event.metaKey || event.ctrlKey !== event.altKey || isTyping) return; // both is AltGr
  const key = event.key === "=" ? "+" : event.key;
  const control = [...document.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
  if (control?.matches("input")) control.focus();
  else if (control) control.click();
  else if (key === "a" && pageSource.state) chooseNextAlert();
  else return;
  event.preventDefault();
}

function chooseNextAlert() {
  const { concerns, warnings } = planOf(pageSource);
  const ids = [...new Set([...concerns, ...warnings].map(({ id }) => id))];
  if (ids.length) chooseAlert(ids[(ids.indexOf(ui.alert) + 1) % ids.length]);
}

ui.draw = drawPage;
addEventListener("hashchange", redraw);
addEventListener("click", () => writeAddress(pageSource), true);
addEventListener("keydown", pageKey);
restoreTheme();
drawPage();
pageSource.start();
