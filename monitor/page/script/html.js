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
