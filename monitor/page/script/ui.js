// What the reader has chosen, and the one way to have the page drawn again.

const PER_NETWORK = {
  alert: null, // the id of the alert whose conflict is drawn
  variable: null, // the name whose reasons are shown
  cursor: null, // the key of the row that the keyboard is on
  range: null, // [first, last] time in view; null fits the plan
  search: "",
};

export const ui = { ...PER_NETWORK, lanes: new Map(), draw: () => {} };

let drawPending = false;

export function redraw() {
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
  update({ alert: ui.alert === id ? null : id, variable: null, range: null, search: "" });
  document.querySelector(".scroller")?.scrollTo(0, 0);
}

export function chooseVariable(name) {
  update({ variable: ui.variable === name ? null : name });
  document.querySelector(".side")?.scrollTo(0, 0);
}

export function matchesSearch(name) {
  return name.toLowerCase().includes(ui.search.trim().toLowerCase());
}

export function linkTo(network) {
  return `#${new URLSearchParams({ network })}`;
}
