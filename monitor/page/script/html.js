// Templates. Preact sets every value as text or as an attribute, so a user's text is never markup.

export const html = htm.bind(preact.h);

// `classes("row", {late: true, done: false})` is "row late".
export function classes(always, conditional) {
  return [always, ...Object.keys(conditional).filter((name) => conditional[name])].join(" ");
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

// The first `most` items drawn, then how many were left out, so that no list grows with the plan.
export function capped(items, most, draw) {
  const more = items.length - most;
  return [
    items.slice(0, most).map(draw),
    more > 0 && html`<li class="more">and ${more.toLocaleString("en")} more</li>`,
  ];
}

export function Facts({ facts }) {
  return html`<dl class="facts">${facts.map(([term, value]) => html`<div><dt>${term}</dt><dd>${value}</dd></div>`)}</dl>`;
}

const LONG_NAME = 20;
const TAIL = 9;

// Where a long name does not fit it loses its middle, since names often differ only at the end.
export function Name({ name }) {
  const letters = [...name];
  if (letters.length <= LONG_NAME) return html`<bdi>${name}</bdi>`;
  const [head, tail] = [letters.slice(0, -TAIL), letters.slice(-TAIL)].map((part) => part.join(""));
  return html`<bdi class="long" title=${name}><span>${head}</span><span>${tail}</span></bdi>`;
}
