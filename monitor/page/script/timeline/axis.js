// The time axis, its grid lines and the present moment.
import { html } from "../html.js";

const TICK_GAP_PX = 84;
const NARROW = { widthPx: 400, gapPx: 48 }; // there a date loses its month
const HALF_LETTER_PX = 3.5;
const NOW_LABEL_PX = 38;

export function ticksOf(clock, scale) {
  const usual = scale.width < NARROW.widthPx ? NARROW.gapPx : TICK_GAP_PX;
  const gap = !clock.onCalendar && scale.last > 1e9 ? 2 * TICK_GAP_PX : usual;
  return clock
    .ticks(scale.first, scale.last, gap * scale.perPixel)
    .map((tick) => ({ ...tick, x: scale.x(tick.value) }));
}

export function Axis({ clock, scale, ticks, now }) {
  const nowX = now === null ? Infinity : scale.x(now);
  const label = ({ x, label, date }, index) => {
    const newDay = index > 0 && date !== ticks[index - 1].date;
    const whole = newDay ? date : label;
    const text = whole === date && scale.width < NARROW.widthPx ? date.replace(/ \D+$/, "") : whole;
    const half = HALF_LETTER_PX * text.length;
    const clear = x > half && x < scale.width - half && Math.abs(x - nowX) > half + NOW_LABEL_PX / 2;
    return (
      clear &&
      html`<text x=${x} y="15" class=${newDay ? "day" : ""}>${text}</text>`
    );
  };
  return html`<div class="axis" aria-hidden="true">
    <span class="label">${ticks[0]?.date} ${ticks[0]?.year}<small>${clock.caption}</small></span>
    <svg width=${scale.width} height="28">
      ${ticks.map(label)}
      ${nowX >= 0 && nowX <= scale.width && nowPill(nowX, scale)}
    </svg>
  </div>`;
}

function nowPill(x, scale) {
  const middle = Math.min(Math.max(x, NOW_LABEL_PX / 2), scale.width - NOW_LABEL_PX / 2);
  return html`<g class="now">
    <rect x=${middle - NOW_LABEL_PX / 2} y="6" width=${NOW_LABEL_PX} height="18" rx="9" />
    <path d="M${x} 24v4" /><text x=${middle} y="15">now</text>
  </g>`;
}

export function Grid({ scale, ticks, now }) {
  const place = { width: scale.width, height: "100%", "aria-hidden": true };
  return [
    html`<svg class="grid" ...${place}>
      ${now !== null && html`<rect class="past" width=${Math.max(0, scale.x(now))} height="100%" />`}
      ${ticks.map(({ x }) => html`<line x1=${x + 0.5} x2=${x + 0.5} y2="100%" />`)}
    </svg>`,
    now !== null &&
      html`<svg class="grid now" ...${place}><line x1=${scale.x(now)} x2=${scale.x(now)} y2="100%" /></svg>`,
  ];
}
