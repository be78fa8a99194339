// The bar at the top: the networks, whether the page is current, and the theme.
import { html, Name } from "../html.js";
import { standingOf } from "../model/words.js";
import { recall, remember } from "../remembered.js";
import { linkTo } from "../ui.js";
import { byTrouble, VerdictSign } from "./networks.js";

const MOST_TABS = 4;
const LONG_TAB = 22;
const CONTEXT = 10;

export function Header({ source }) {
  const networks = source.networks ?? [];
  const ordered = byTrouble(networks).map(({ network }) => network);
  // The open one comes first, so that it is in view however narrow the screen.
  const others = ordered.filter((network) => network !== source.network).slice(0, MOST_TABS);
  const tabs = ordered.includes(source.network) ? [source.network, ...others] : others;
  const tab = (network) => {
    const current = network === source.network;
    return html`<a key=${network} href=${linkTo(network)} aria-current=${current ? "page" : null} title=${network}>
      <${VerdictSign} verdict=${standingOf(source, network, current && source.state)} />
      <${Name} name=${current ? network : tellingPart(network, tabs)} />
    </a>`;
  };
  const all = html`<a class="all" href="#all" aria-current=${source.network === null ? "page" : null}>
    All ${networks.length.toLocaleString("en")}<span> networks</span>
  </a>`;
  const [look, word] = linkStatus(source);
  return html`<header>
    <a class="brand" href="#all">
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d="M2.5 12a5.5 8 0 0 1 11 0" />
        <circle cx="2.5" cy="12" r="2.2" /><circle cx="13.5" cy="12" r="2.2" />
      </svg>
      <span>arcwatch</span>
    </a>
    <nav aria-label="Networks">${tabs.map(tab)}</nav>
    ${networks.length > 1 && all}
    <span class="link ${look}">${word}</span>
    <button class="theme" data-key="t" aria-label="Switch between light and dark" title="Light or dark (t)"
      onClick=${switchTheme}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" /><path d="M8 1.5a6.5 6.5 0 0 1 0 13z" />
      </svg>
    </button>
  </header>`;
}

// A long name from just before where it differs from the most similar one.
function tellingPart(name, names) {
  if (name.length <= LONG_TAB) return name;
  let shared = 0;
  for (const other of names.filter((other) => other !== name)) {
    while (shared < name.length && other.startsWith(name.slice(0, shared + 1))) shared++;
  }
  const context = name.slice(Math.max(0, shared - CONTEXT), shared);
  const from = shared - context.length + (context.search(/[\s_.-]./) + 1);
  return shared > CONTEXT ? `…${name.slice(from)}` : name;
}

function linkStatus({ live, trouble, networks, network, state, needsToken }) {
  if (!live) return ["", "Recording"];
  if (needsToken) return ["", "Locked"];
  if (trouble) return ["off", trouble.label];
  const isLoading = !state && networks?.some((listed) => listed.network === network);
  return networks && !isLoading ? ["on", "Live"] : ["", "Connecting"];
}

export function Trouble({ source }) {
  if (!source.trouble) return null;
  const { label, cause } = source.trouble;
  const contact = label === "Stale" && source.lastContact?.toLocaleTimeString("en-GB");
  const words = [cause, contact && `Last contact was at ${contact}.`, "The page will catch up by itself."];
  return html`<p class="trouble" role="alert">
    <b>This page may be out of date.</b> ${words.filter(Boolean).join(" ")}
  </p>`;
}

export function restoreTheme() {
  document.documentElement.style.colorScheme = recall("localStorage", "theme") ?? "";
}

function switchTheme() {
  const { style } = document.documentElement;
  const dark = style.colorScheme
    ? style.colorScheme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
  remember("localStorage", "theme", style.colorScheme);
}
