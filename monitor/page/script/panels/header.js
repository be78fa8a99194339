// The bar at the top: the networks, whether the page is current, and the theme.
import { counted, html } from "../html.js";
import { recall, remember } from "../remembered.js";
import { linkTo } from "../ui.js";
import { byTrouble, VerdictSign } from "./networks.js";

const MOST_TABS = 5;

export function Header({ source }) {
  const networks = source.networks ?? [];
  const tabs = byTrouble(networks).filter(
    ({ network }, index) => index < MOST_TABS || network === source.network,
  );
  const tab = ({ network, verdict }) => {
    const current = network === source.network;
    return html`<a key=${network} href=${linkTo(network)} aria-current=${current ? "page" : null}>
      <${VerdictSign} verdict=${(current && source.state?.head.verdict) || verdict} /><bdi>${network}</bdi>
    </a>`;
  };
  const all = html`<a href="#all" aria-current=${source.network === null ? "page" : null}>
    All ${counted(networks.length, "network")}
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
    <nav aria-label="Networks">
      ${tabs.map(tab)}
      ${networks.length > 1 && all}
    </nav>
    <span class="link ${look}">${word}</span>
    <button class="theme" data-key="t" aria-label="Switch between light and dark" title="Light or dark (t)"
      onClick=${switchTheme}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" /><path d="M8 1.5a6.5 6.5 0 0 1 0 13z" />
      </svg>
    </button>
  </header>`;
}

function linkStatus({ live, trouble, networks }) {
  if (!live) return ["", "Recording"];
  if (trouble) return ["off", trouble.label];
  return networks ? ["on", "Live"] : ["", "Connecting"];
}

export function Trouble({ source }) {
  if (!source.trouble || source.needsToken) return null;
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
