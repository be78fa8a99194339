// How refs, names and constraints point at each other.

export const ownerOf = (ref) => ref.replace(/\.(start|end)$/, "");

export const sideOf = (ref) => /\.(start|end)$/.exec(ref)?.[1] ?? null;

export const byName = new Intl.Collator("en", { numeric: true }).compare;

// The constraint with this id. A recording leaves out `clock:` facts, whose id says everything.
export function constraintOf(state, id) {
  return id.startsWith("clock:")
    ? { type: "clock", var: id.slice("clock:".length) }
    : state.constraints.get(id);
}

// The time by which a constraint wants something finished, or null if it is no plain due time.
export function dueTime(state, constraint) {
  if (constraint?.type !== "domain" || constraint.when?.length || constraint.within?.length !== 1)
    return null;
  const finishes =
    constraint.var.endsWith(".end") || state.declarations.get(constraint.var)?.kind === "point";
  return finishes ? constraint.within[0][1] : null;
}
