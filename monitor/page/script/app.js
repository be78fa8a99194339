// Lays out the whole page from a source of data, live or recorded.
import { classes, html } from "./html.js";
import { planOf } from "./model/plan.js";
import { Alerts } from "./panels/alerts.js";
import { Choices } from "./panels/choices.js";
import { Events } from "./panels/events.js";
import { Header, Trouble } from "./panels/header.js";
import { Machines } from "./panels/machines.js";
import { NetworkList } from "./panels/networks.js";
import { Orders, OrderSteps } from "./panels/orders.js";
import { Review } from "./panels/review.js";
import { Slider } from "./panels/slider.js";
import { Summary } from "./panels/summary.js";
import { TokenForm } from "./panels/token.js";
import { Variable } from "./panels/variable.js";
import { viewOf } from "./panels/views.js";
import { Warnings } from "./panels/warnings.js";
import { Timeline } from "./timeline/timeline.js";
import { ui } from "./ui.js";

const VIEW_PANELS = { orders: Orders, machines: Machines, timeline: Timeline };

export function App({ source }) {
  return html`<${Header} source=${source} /><${Trouble} source=${source} />${mainView(source)}`;
}

function mainView(source) {
  if (source.needsToken) return html`<${TokenForm} source=${source} />`;
  if (source.state) return html`<${NetworkView} key=${source.network} source=${source} />`;
  if (source.networks && source.network === null) return html`<${NetworkList} source=${source} />`;
  const absent = source.networks?.every(({ network }) => network !== source.network);
  const notice = absent ? `There is no network named ${source.network}${source.live ? " yet" : ""}.` : "Loading…";
  return html`<main class="notice"><p>${notice}</p></main>`;
}

function NetworkView({ source }) {
  const plan = planOf(source);
  const now = presentOf(plan, source);
  const conflict = plan.state.alerts.has(ui.alert)
    ? source.answer("conflict", { id: ui.alert })?.phrases
    : undefined;
  const onlyChoices = !plan.tasks.size && plan.choices.length > 0;
  return html`<main class=${classes("network", { stale: source.trouble })}>
    <${Summary} ...${{ plan, now, source }} />
    <${onlyChoices ? Choices : VIEW_PANELS[viewOf(plan)]} ...${{ plan, now, conflict, source }} alone />
    <aside class="side">
      <${Variable} ...${{ plan, source }} />
      <${OrderSteps} plan=${plan} />
      <${Alerts} ...${{ plan, source, now }} />
      <${Warnings} ...${{ plan, source, now }} />
      <${Review} plan=${plan} />
      ${!onlyChoices && html`<${Choices} ...${{ plan, conflict }} />`}
      <${Events} ...${{ plan, source }} />
    </aside>
    ${!source.live && html`<${Slider} ...${{ plan, source }} />`}
  </main>`;
}

// On the wall clock the daemon ticks only when that changes something, so its own time is nearer the truth.
function presentOf({ state, clock }, { wallMs }) {
  const { now, settings } = state.head;
  return settings.clock === "wall" && wallMs ? Math.max(now ?? 0, Math.floor(wallMs / clock.unitMs)) : now;
}
