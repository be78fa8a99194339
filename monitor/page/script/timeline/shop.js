// What the timeline shows of the machines themselves: closed time, downtime and how full a pool is.
import { html } from "../html.js";
import { capacityOf, downtimesOf, entryOf } from "../model/outlook.js";
import { downInWords } from "../model/words.js";
import { ROW_PX } from "./rows.js";

const PROFILE_MARGIN_PX = 4;

export class Shop {
  #veils = new Map(); // by machine, since each of its rows has the same

  constructor(plan, closed, scale) {
    Object.assign(this, { plan, closed, scale });
  }

  capacity(machine) {
    return capacityOf(this.plan.state, machine);
  }

  load(machine) {
    return entryOf(this.plan.outlook?.resources, machine)?.load;
  }

  veil(machine) {
    if (!this.#veils.has(machine)) this.#veils.set(machine, this.#readVeil(machine));
    const { closed, downtimes } = this.#veils.get(machine);
    return [
      closed && html`<path class="closed" d=${closed} />`,
      downtimes.map(({ d, title }) => html`<path class="downtime" d=${d}><title>${title}</title></path>`),
    ];
  }

  #readVeil(machine) {
    const { scale, plan } = this;
    const isInView = (from, until) => until >= scale.first && from <= scale.last;
    const band = (from, until) => `M${scale.x(from)} 0H${scale.x(until)}v${ROW_PX}H${scale.x(from)}z`;
    const periods = (entryOf(this.closed, machine) ?? []).filter((period) => isInView(...period));
    const downtimes = downtimesOf(plan.state, machine).filter(({ from, until }) => isInView(from, until));
    return {
      closed: periods.map((period) => band(...period)).join(""),
      downtimes: downtimes.map((down) => ({
        d: band(down.from, down.until),
        title: `${down.id}: ${machine} is ${downInWords(plan.clock, down)}`,
      })),
    };
  }

  // The units in use over time, where the row's height is the capacity.
  profile(machine, tasks) {
    const { scale } = this;
    const steps = new Map(); // by pixel
    for (const { start, end, machines, demands } of tasks.filter((task) => task.start !== null)) {
      const demand = demands[machines.indexOf(machine)];
      for (const [x, step] of [[scale.x(start), demand], [scale.x(end), -demand]]) steps.set(x, (steps.get(x) ?? 0) + step);
    }
    const [floor, height] = [ROW_PX - PROFILE_MARGIN_PX, ROW_PX - 2 * PROFILE_MARGIN_PX];
    const xs = [...steps.keys()].sort((a, b) => a - b);
    let used = 0;
    const corners = xs.map((x) => `H${x}V${floor - height * Math.min(1, (used += steps.get(x)) / this.capacity(machine))}`);
    return xs.length > 0 && html`<path class="profile" d="M${xs[0]} ${floor}${corners.join("")}" />`;
  }
}
