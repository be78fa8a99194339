// Draws the chosen conflict over its rows: one mark for each of its constraints that has a place in time.
import { classes, html } from "../html.js";
import { constraintOf, ownerOf, sideOf } from "../model/refs.js";
import { ui } from "../ui.js";
import { MIDDLE_PX } from "./bars.js";
import { ROW_PX } from "./rows.js";

const BEND_PX = 30;
const ELBOW_PX = 16;

// `shown` is the range of rows that are drawn; marks wholly outside it are left out.
export function ConflictMarks({ plan, conflict, rows, shown, scale }) {
  const indexes = new Map();
  for (let index = 1; rows[index]?.involved; index++) indexes.set(rows[index].task, index);
  if (!indexes.size) return null;

  // Where a ref can first be. A composite stands where its earliest possible member does.
  const place = (ref) => {
    const side = sideOf(ref) ?? "start";
    const [task] = plan
      .tasksOf(ownerOf(ref))
      .filter((member) => member.start !== null)
      .sort((a, b) => a[side] - b[side]);
    return (
      task && {
        task,
        row: indexes.get(task),
        x: scale.x(task[side]),
        y: indexes.get(task) * ROW_PX + MIDDLE_PX,
      }
    );
  };
  const constraints = Object.keys(conflict).map((id) => [id, constraintOf(plan.state, id) ?? {}]);
  const neighbours = neighboursOnMachines(constraints, place);
  const marks = constraints.map(([id, constraint]) => {
    const places = (neighbours.get(id) ?? refsToJoin(constraint, conflict[id].names)).map(place);
    if (!places.length || places.includes(undefined)) return null;
    if (places.every(({ row }) => row < shown[0]) || places.every(({ row }) => row >= shown[1])) return null;
    const { look, d } = markOf(constraint, places, scale);
    const held = id === ui.alert;
    return html`<path key=${id} data-id=${id} class=${classes(`mark ${look}`, { held })} d=${d}>
      <title>${plan.clock.shorten(conflict[id].text)}</title>
    </path>`;
  });
  const height = (indexes.size + 1) * ROW_PX;
  return html`<svg class="conflict" width=${scale.width} height=${height} aria-hidden="true">${marks}</svg>`;
}

// A kind that names no instants outlines its one variable, or joins the first two.
function refsToJoin({ type, from, to, var: ref, when }, [first, second]) {
  if (type === "distance") return [from, to];
  if (ref !== undefined) return [ref];
  const alone = second === undefined || when?.some((condition) => ownerOf(condition.var) === second);
  return alone ? [`${first}.start`, `${first}.end`] : [`${first}.end`, `${second}.start`];
}

// Joins each task to the one before it on the same machine.
function neighboursOnMachines(constraints, place) {
  const users = constraints.filter(([, { type, task }]) => type === "uses" && place(`${task}.start`));
  users.sort(([, a], [, b]) => place(`${a.task}.start`).row - place(`${b.task}.start`).row);
  const previous = new Map();
  const neighbours = new Map();
  for (const [id, { task, resource }] of users) {
    if (previous.has(resource)) neighbours.set(id, [`${previous.get(resource)}.end`, `${task}.start`]);
    previous.set(resource, task);
  }
  return neighbours;
}

function markOf({ type, within }, [from, to], scale) {
  if (type === "domain" && within) {
    const bracket = (time, side) =>
      time === null ? "" : `M${scale.x(time) + side} ${from.y - 12}h${-side}v24h${side}`;
    return {
      look: "bound",
      d: within.map(([first, last]) => bracket(first, 5) + bracket(last, -5)).join(""),
    };
  }
  if (!to) return { look: "fact", d: `M${from.x - 7} ${from.y}a7 7 0 1 0 14 0a7 7 0 1 0-14 0` };
  if (from.row === to.row) return { look: "length", d: `M${from.x} ${from.y - 8}H${to.x}v16H${from.x}z` };
  return { look: type === "distance" ? "order" : "shared", d: connector(from, to) };
}

// Forwards in time it is an elbow, from the edge of one bar into the side of the other; backwards, a curve.
function connector(from, to) {
  if (to.x < from.x)
    return `M${from.x} ${from.y}C${from.x - BEND_PX} ${from.y} ${to.x + BEND_PX} ${to.y} ${to.x} ${to.y}`;
  const down = Math.sign(to.y - from.y);
  const x = Math.min(from.x, to.x - ELBOW_PX);
  return `M${from.x} ${from.y + 8 * down}H${x}V${to.y - 4 * down}q0 ${4 * down} 4 ${4 * down}H${to.x - 1}`;
}
