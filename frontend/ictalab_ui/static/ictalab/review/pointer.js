// The mouse draws, moves and selects marks. A finger selects, and swipes to turn the page.
import { GUTTER, fractionAt } from "./canvas.js";
import { saveMark } from "./editing.js";
import { turn } from "./navigation.js";
import { byId, clamp, overlaps, recording, say, shownDetections, state, update, watch } from "./state.js";

const [GRIP_PX, DRAG_PX, SWIPE_PX] = [6, 5, 50];
// Less than either is taken for a slip of the mouse. The keys can mark a seizure of any length.
const [SLIP_PX, SHORTEST_DRAWN_S] = [40, 1];
const [sheet, lanes] = [byId("sheet"), byId("lanes")];

let press = null;

const timeAt = (event) => clamp(state.start + clamp(fractionAt(sheet, event), 0, 1) * state.settings.seconds, 0, recording.span_s);

/** The event under the pointer, and the part of it that a drag would move. */
function grip(event) {
  const time = timeAt(event);
  const near = (GRIP_PX * state.settings.seconds) / (sheet.clientWidth - GUTTER);
  const under = (events) => events.find((one) => overlaps(one, time - near, time + near));
  const inLanes = event.currentTarget === lanes;
  if (inLanes && event.offsetY > lanes.clientHeight / 2) return { target: under(shownDetections()) };
  const mark = under(state.review.marks);
  if (!mark) return { part: "new" };
  const [toStart, toEnd] = [Math.abs(time - mark.start_s), Math.abs(time - mark.end_s)];
  if (Math.min(toStart, toEnd) <= near) return { target: mark, part: toStart < toEnd ? "start_s" : "end_s" };
  return { target: mark, part: inLanes || mark.id === state.selected ? "whole" : undefined };
}

function dragged({ target, part, time: from }, to) {
  if (part === "whole") {
    const by = clamp(to - from, -target.start_s, recording.span_s - target.end_s);
    return { ...target, start_s: target.start_s + by, end_s: target.end_s + by };
  }
  const anchor = part === "new" ? from : target[part === "start_s" ? "end_s" : "start_s"];
  return { ...target, start_s: Math.min(anchor, to), end_s: Math.max(anchor, to) };
}

function down(event) {
  if (event.button || fractionAt(sheet, event) < 0) return;
  event.currentTarget.setPointerCapture(event.pointerId);
  press = { ...grip(event), time: timeAt(event), x: event.clientX };
}

function move(event) {
  if (!recording.can_label || event.pointerType === "touch") return;
  if (!press) {
    event.currentTarget.dataset.grip = grip(event).part ?? "";
  } else if (press.part && (press.isDrag || Math.abs(event.clientX - press.x) > DRAG_PX)) {
    press.isDrag = true;
    update({ draft: dragged(press, timeAt(event)), cursor: timeAt(event) });
  }
}

function drop(event) {
  const mark = dragged(press, timeAt(event));
  const isSlight = !press.part.endsWith("_s") && Math.abs(event.clientX - press.x) < SLIP_PX;
  const isTooShort = press.part !== "whole" && mark.end_s - mark.start_s < SHORTEST_DRAWN_S;
  if (!isSlight && !isTooShort) return saveMark(mark);
  update({ draft: null });
  return say(`That drag was too short, so nothing changed. For fine work, use ${isSlight && mark.id ? "G" : "S and E"}.`);
}

function up(event) {
  if (!press) return;
  const { isDrag, target, time, x } = press;
  if (isDrag) drop(event);
  else if (event.pointerType === "touch" && Math.abs(event.clientX - x) > SWIPE_PX) turn(Math.sign(x - event.clientX));
  // On the traces, a click only places the cursor for as long as something is being worked on.
  else if (target && (event.currentTarget === lanes || !(state.selected || state.draft))) update({ cursor: time, selected: target.id });
  else update({ cursor: time });
  press = null;
}

export function cancel() {
  press = null;
  update(state.draft ? { draft: null } : { selected: null });
}

export function startPointer() {
  for (const element of [sheet, lanes]) {
    element.addEventListener("pointerdown", down);
    element.addEventListener("pointermove", move);
    element.addEventListener("pointerup", up);
    element.addEventListener("pointercancel", () => { if (press?.isDrag) cancel(); press = null; });
  }
  watch("cursor", () => {
    const { draft, cursor } = state;
    if (draft?.isOpen) update({ draft: { ...draft, end_s: Math.max(draft.start_s, cursor) } });
  });
}
