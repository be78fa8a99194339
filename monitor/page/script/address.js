// Keeps what is shown in the address after `#`, so that it can be linked to and Back returns to it.
import { chooseAlert, forgetChoices, ui, update } from "./ui.js";

const WRITE_AFTER_MS = 150; // browsers limit how often the address may change
const VIEWS = ["orders", "machines", "timeline"];

let followed = null; // the address that the page shows
let writing;

// Opens what the address names, unless it has not changed.
export function followAddress(source) {
  if (!source.live && !source.networks) return; // the recording is being unpacked
  takeToken(source);
  const address = new URLSearchParams(location.hash.slice(1));
  // One that names nothing shows the only network, and stays with it when others appear.
  if (!address.has("network") && !address.has("all") && source.networks?.length === 1) {
    address.set("network", source.networks[0].network);
    history.replaceState(null, "", `#${address}`);
  }
  if (location.hash !== followed) {
    followed = location.hash;
    forgetChoices();
    if (address.get("network") !== source.network) source.open(address.get("network"));
    if (address.has("alert")) chooseAlert(address.get("alert"));
    const view = VIEWS.find((name) => name === address.get("view")) ?? null;
    update({ view, search: address.get("search") ?? "" });
    if (!source.live) source.moveToSeq(Number(address.get("event") ?? Infinity));
  }
  clearTimeout(writing);
  writing = setTimeout(writeAddress, WRITE_AFTER_MS, source);
}

// Also just before a link is followed, so that Back finds the search as it was.
export function writeAddress(source) {
  if (location.hash !== followed) return;
  const isPast = !source.live && source.position < source.steps.length;
  const { view, alert, search } = ui;
  const fields = { network: source.network, view, alert, search, event: isPast && source.state.head.seq };
  const query = String(new URLSearchParams(Object.entries(fields).filter(([, value]) => value)));
  const isList = source.network === null && (search || followed.startsWith("#all"));
  const hash = [isList && "all", query].filter(Boolean).join("&");
  if (hash && `#${hash}` !== followed) history.replaceState(null, "", `#${hash}`);
  followed = location.hash;
}

// A display with no keyboard gets its token from the address, where it does not stay.
function takeToken(source) {
  const token = /[#&]token=([^&]*)/.exec(location.hash);
  if (!token || !source.live) return;
  source.useToken(new URLSearchParams(`token=${token[1].replaceAll("+", "%2B")}`).get("token"));
  history.replaceState(null, "", location.hash.replace(token[0], token[0][0] === "#" ? "#" : ""));
}
