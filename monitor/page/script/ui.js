// What the reader has chosen, and the one way to have the page drawn again.

const PER_NETWORK = {
  view: null, // "orders", "machines" or "timeline"; null suits the plan
  earliest: false, // whether the timeline has tasks at their earliest although there is a forecast
  alert: null, // the id of the chosen warning, or of the alert whose conflict is drawn
  reveal: false, // whether that alert has yet to be scrolled to
  variable: null, // the name whose reasons are shown
  order: null, // the name of the order whose steps are shown
  cursor: null, // the key of the row that the keyboard is on
  range: null, // [first, last] time in view; null fits the plan
  search: "",
};
const PLAIN_LETTERS = { ß: "ss", ø: "o", ł: "l", đ: "d", ı: "i", æ: "ae", œ: "oe" }; // no accent to strip

export const ui = { ...PER_NETWORK, lanes: new Map(), draw: () => {} };

let drawPending = false;

export function redraw() {
  if (document.hidden) return void setTimeout(ui.draw); // it gets no frames, and its title must keep up
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    ui.draw();
  });
}

export function update(changes) {
  Object.assign(ui, changes);
  redraw();
}

export function forgetChoices() {
  update({ ...PER_NETWORK, lanes: new Map() });
}

export function chooseAlert(id) {
  update({ alert: id, reveal: id !== null, variable: null, order: null, range: null, search: "" });
  document.querySelector(".scroller")?.scrollTo(0, 0);
}

export function chooseVariable(name) {
  update({ variable: ui.variable === name ? null : name });
  document.querySelector(".side")?.scrollTo(0, 0);
}

export function chooseOrder(name) {
  update({ order: ui.order === name ? null : name, variable: null });
  document.querySelector(".side")?.scrollTo(0, 0);
}

// Without case and accents.
export function searchForm(text) {
  const bare = text.trim().toLowerCase().normalize("NFKD").replace(/\p{Diacritic}(?<=\p{M})/gu, "");
  return bare.replace(/[ßøłđıæœ]/g, (letter) => PLAIN_LETTERS[letter]);
}

export function matchesSearch(...names) {
  const wanted = searchForm(ui.search);
  return !wanted || names.some((name) => name != null && searchForm(name).includes(wanted));
}

// The name that is meant: the one typed in full, or else the first that matches.
export function bestMatch(names) {
  const wanted = searchForm(ui.search);
  return names.find((name) => searchForm(name) === wanted) ?? names.find((name) => matchesSearch(name));
}

export function linkTo(network) {
  return `#${new URLSearchParams({ network })}`;
}
