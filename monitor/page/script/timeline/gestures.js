// Moving about the timeline with the pointer and the keyboard.
import { ui, update } from "../ui.js";
import { activateRow } from "./row.js";
import { ROW_PX } from "./rows.js";

export const ZOOM_STEP = 1.5;
const DRAG_START_PX = 4;
const WHEEL_PX_PER_DOUBLING = 250;

let drag = null;

export function pointerHandlers(scale, labelPx) {
  return {
    onWheel(event) {
      if (event.ctrlKey || event.metaKey) {
        const share =
          (event.clientX - event.currentTarget.getBoundingClientRect().left - labelPx) / scale.width;
        scale.zoom(2 ** (-event.deltaY / WHEEL_PX_PER_DOUBLING), Math.max(0, share));
      } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY))
        scale.pan(event.deltaX || event.deltaY);
      else return;
      event.preventDefault();
    },
    onPointerDown(event) {
      drag =
        event.button === 0 && event.target !== event.currentTarget
          ? { x: event.clientX, moving: false }
          : null;
    },
    onPointerMove(event) {
      if (!drag || !event.buttons || (!drag.moving && Math.abs(event.clientX - drag.x) < DRAG_START_PX))
        return;
      event.currentTarget.setPointerCapture(event.pointerId); // so the drag does not end as a click on a row
      scale.pan(drag.x - event.clientX);
      drag = { x: event.clientX, moving: true };
    },
    onPointerUp() {
      drag = null;
    },
  };
}

export function timelineKey(event, rows, scale) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const scroller = event.currentTarget;
  const at = rows.findIndex((row) => row.key === ui.cursor);
  const page = Math.floor(scroller.clientHeight / ROW_PX);
  const moveTo = (wanted) => {
    const index = Math.min(Math.max(wanted, 0), rows.length - 1);
    const top = index * ROW_PX;
    scroller.scrollTop = Math.min(
      Math.max(scroller.scrollTop, top + ROW_PX - scroller.clientHeight),
      top - ROW_PX,
    );
    update({ cursor: rows[index]?.key });
  };
  const action = {
    ArrowDown: () => moveTo(at + 1),
    ArrowUp: () => moveTo(at - 1),
    PageDown: () => moveTo(at + page),
    PageUp: () => moveTo(at - page),
    Home: () => moveTo(0),
    End: () => moveTo(rows.length),
    ArrowLeft: () => scale.pan(-scale.width / 8),
    ArrowRight: () => scale.pan(scale.width / 8),
    Enter: () => at >= 0 && activateRow(rows[at]),
  }[event.key === " " ? "Enter" : event.key];
  if (!action) return;
  event.preventDefault();
  action();
}
