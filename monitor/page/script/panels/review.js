// At the end of a report: how well the forecasts foresaw what then happened.
import { counted, html } from "../html.js";
import { inPercent } from "../model/words.js";

const REVIEW_PLOT = { width: 280, height: 150, left: 38, bottom: 30, margin: 8 };
const MOST_LEAD_BARS = 120;

export function Review({ plan }) {
  const { review } = plan.state.head;
  if (!review?.orders) return null;
  const { error, warning_lead: lead } = review;
  const ahead = lead ? `, a median of ${plan.clock.duration(lead.median)} ahead` : "";
  return html`<section class="card review" aria-label="Review">
    <h2>Review <small>${counted(review.forecasts, "forecast")}${review.logged ? "" : ", made afterwards"}</small></h2>
    <p>${review.warned_in_time} of ${counted(review.late, "late order")} had a warning${ahead}.</p>
    <p>${review.false_warnings} of ${counted(review.warned, "warned order")} ended on time.</p>
    ${error && html`<p>The expected end was off by a median of ${plan.clock.duration(error.median)}.</p>`}
    ${lead && html`<${LeadPlot} orders=${review.late_orders} clock=${plan.clock} />`}
    ${review.calibration.length > 0 && html`<${CalibrationPlot} bands=${review.calibration} />`}
  </section>`;
}

// Both take a share from 0 to 1.
const reviewX = (share) => REVIEW_PLOT.left + share * (REVIEW_PLOT.width - REVIEW_PLOT.left - REVIEW_PLOT.margin);
const reviewY = (share) =>
  REVIEW_PLOT.margin + (1 - share) * (REVIEW_PLOT.height - REVIEW_PLOT.bottom - REVIEW_PLOT.margin);

function ReviewPlot({ title, across, children }) {
  const { width, height } = REVIEW_PLOT;
  return html`<h3>${title}</h3>
    <svg viewBox="0 0 ${width} ${height}" role="img" aria-label=${title}>
      <path class="frame" d="M${reviewX(0)} ${reviewY(1)}V${reviewY(0)}H${reviewX(1)}" />
      <text x=${reviewX(0.5)} y=${height - 3} text-anchor="middle">${across}</text>
      ${children}
    </svg>`;
}

function LeadPlot({ orders, clock }) {
  const sorted = orders.toSorted((a, b) => (b.lead ?? 0) - (a.lead ?? 0));
  const shown = sorted.filter((_, index) => index % Math.ceil(sorted.length / MOST_LEAD_BARS) === 0);
  const bar = ({ id, lead }, index) => {
    const [x, y] = [reviewX(index / shown.length), Math.min(reviewY((lead ?? 0) / sorted[0].lead), reviewY(0) - 2)];
    const width = 0.8 * (reviewX(1 / shown.length) - reviewX(0));
    return html`<rect class=${lead ? "" : "missed"} x=${x + 1} y=${y} width=${width} height=${reviewY(0) - y}>
      <title>${id}: ${lead ? clock.duration(lead) : "no warning"}</title>
    </rect>`;
  };
  return html`<${ReviewPlot} title="Warning before the due time" across="late orders; red had none">
    ${shown.map(bar)}
    <text x=${reviewX(1)} y=${reviewY(1) + 8} text-anchor="end">longest ${clock.duration(sorted[0].lead)}</text>
  <//>`;
}

function CalibrationPlot({ bands }) {
  const most = Math.max(...bands.map((band) => band.forecasts));
  const dot = ({ risk, late, forecasts }) =>
    html`<circle cx=${reviewX(risk)} cy=${reviewY(late)} r=${2.5 + 4 * Math.sqrt(forecasts / most)}>
      <title>${counted(forecasts, "forecast")} at about ${inPercent(risk)}: ${inPercent(late)} were late</title>
    </circle>`;
  const mark = (share) => html`
    <text x=${reviewX(0) - 5} y=${reviewY(share) + 3} text-anchor="end">${inPercent(share)}</text>
    <text x=${reviewX(share)} y=${reviewY(0) + 14} text-anchor=${share < 1 ? "middle" : "end"}>${inPercent(share)}</text>
  `;
  return html`<${ReviewPlot} title="Share that was late" across="risk that was given; right is on the line">
    <path class="frame" d="M${reviewX(0)} ${reviewY(0)}L${reviewX(1)} ${reviewY(1)}" />
    ${[0, 0.5, 1].map(mark)} ${bands.map(dot)}
  <//>`;
}
