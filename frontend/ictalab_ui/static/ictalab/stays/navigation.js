// Zooming, moving and opening the EEG, by pointer, buttons and keys.
import { draw, refine } from "./chart.js";
import { describe } from "./readout.js";
import { byId, recordingAt, spell, stay, view } from "./state.js";

const SHORTEST_S = 60;
const NEAR_PIXELS = 5;
const LEAST_DRAG_PIXELS = 8;
const [surface, cursorLine, selection] = ["surface", "cursor", "selection"].map((name) => byId(`stay-${name}`));
const cursor = { time: null, event: null };
let refining;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const shownS = () => view.to - view.from;
const percentAt = (time) => `${(100 * (time - view.from)) / shownS()}%`;
const isInView = (time) => time !== null && time >= view.from && time <= view.to;
const focusTime = () => (isInView(cursor.time) ? cursor.time : (view.from + view.to) / 2);

function showCursor() {
  cursorLine.hidden = !isInView(cursor.time);
  if (cursorLine.hidden) return;
  cursorLine.style.left = `min(${percentAt(cursor.time)}, 100% - 1px)`;
  byId("stay-readout").textContent = describe(cursor.time, cursor.event);
}

function setView(from, seconds) {
  const wholeS = stay.end_s - stay.start_s;
  const length = Math.min(Math.max(seconds, SHORTEST_S), wholeS);
  view.from = clamp(from + (seconds - length) / 2, stay.start_s, stay.end_s - length);
  view.to = length === wholeS ? stay.end_s : view.from + length;
}

/** The address keeps the view, so that Back from the EEG returns to it. */
function remember() {
  const address = new URL(location);
  for (const edge of ["from", "to"]) {
    if (shownS() < stay.end_s - stay.start_s - 1) address.searchParams.set(edge, Math.round(view[edge]));
    else address.searchParams.delete(edge);
  }
  history.replaceState({ time: cursor.time }, "", address);
}

function show(from, seconds) {
  setView(from, seconds);
  draw();
  showCursor();
  clearTimeout(refining);
  refining = setTimeout(() => refine().then(showCursor).then(remember), 80);
}

/** `around` stays where it is on the screen. */
function zoom(factor, around = focusTime()) {
  const seconds = Math.max(shownS() * factor, SHORTEST_S);
  show(around - ((around - view.from) * seconds) / shownS(), seconds);
}

function turn(pages) {
  const before = view.from;
  show(view.from + pages * shownS(), shownS());
  if (cursor.time !== null) moveCursor(cursor.time + view.from - before);
}

function eventNear(time) {
  const slackS = (NEAR_PIXELS * shownS()) / surface.clientWidth;
  const distance = (one) => Math.max(one.start_s - time, time - (one.kind === "note" ? one.start_s : one.end_s), 0);
  const rank = (one) => distance(one) + (["accepted", "rejected"].includes(one.kind) ? slackS : 0);
  return stay.events.filter((one) => distance(one) <= slackS).sort((a, b) => rank(a) - rank(b))[0];
}

function moveCursor(time, event = null) {
  Object.assign(cursor, { time: clamp(time, stay.start_s, stay.end_s), event });
  if (!isInView(cursor.time)) show(cursor.time - shownS() / 2, shownS());
  showCursor();
}

function step(share) {
  const time = focusTime() + share * shownS();
  moveCursor(time, stay.events.find(({ start_s, end_s }) => time >= start_s && time <= end_s));
}

function goToEvent(direction) {
  const events = stay.events.filter(({ kind }) => kind !== "accepted" && kind !== "rejected");
  if (direction < 0) events.reverse();
  const from = cursor.time ?? view.from;
  const at = events.indexOf(cursor.event);
  const next = at >= 0 ? events[at + 1] : events.find(({ start_s }) => direction * (start_s - from) >= 0);
  if (next) moveCursor(next.start_s, next);
  else byId("stay-readout").textContent = `No ${direction > 0 ? "later" : "earlier"} event.`;
}

/** At an event, its onset; but in one that is wide enough to point into, the very moment. */
function openEeg() {
  const { event } = cursor;
  const [time, pixelS] = [focusTime(), shownS() / surface.clientWidth];
  const isWithin = event && time > event.start_s + 2 * NEAR_PIXELS * pixelS && time < event.end_s;
  const recording = recordingAt(time) ?? recordingAt(time, NEAR_PIXELS * pixelS);
  if (!event && !recording) return void (byId("stay-readout").textContent = `${spell(time)} · not recorded`);
  remember();
  if (event && !(isWithin && recording)) return location.assign(event.url);
  const seconds = clamp(time - recording.start_s, 0, recording.end_s - recording.start_s);
  location.assign(`/recordings/${recording.id}/viewer/?t=${seconds.toFixed(1)}`);
}

const ACTIONS = {
  whole: () => show(stay.start_s, stay.end_s - stay.start_s),
  in: () => zoom(1 / 2),
  out: () => zoom(2),
  earlier: () => turn(-0.9),
  later: () => turn(0.9),
};

const KEYS = {
  ArrowLeft: ({ shiftKey }) => step(shiftKey ? -0.1 : -0.01),
  ArrowRight: ({ shiftKey }) => step(shiftKey ? 0.1 : 0.01),
  Home: () => moveCursor(stay.start_s),
  End: () => moveCursor(stay.end_s),
  PageUp: ACTIONS.earlier,
  PageDown: ACTIONS.later,
  "+": ACTIONS.in,
  "=": ACTIONS.in,
  "-": ACTIONS.out,
  0: ACTIONS.whole,
  n: () => goToEvent(1),
  p: () => goToEvent(-1),
  Enter: openEeg,
};

function onKey(event) {
  const act = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act(event);
  byId("stay-spoken").textContent = byId("stay-readout").textContent;
}

function startPointer() {
  let pressed = null;
  const timeAt = ({ clientX }) => {
    const { left, width } = surface.getBoundingClientRect();
    return view.from + clamp((clientX - left) / width, 0, 1) * shownS();
  };
  const follow = (event) => moveCursor(timeAt(event), eventNear(timeAt(event)));
  const dragged = (event) => [timeAt(pressed), timeAt(event)].sort((a, b) => a - b);
  const cancel = () => {
    pressed = null;
    selection.hidden = true;
  };
  surface.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    pressed = event;
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    follow(event);
    if (!pressed) return;
    const [from, to] = dragged(event);
    selection.hidden = Math.abs(event.clientX - pressed.clientX) < LEAST_DRAG_PIXELS;
    Object.assign(selection.style, { left: percentAt(from), width: percentAt(view.from + to - from) });
  });
  surface.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const [[from, to], isClick] = [dragged(event), selection.hidden];
    cancel();
    follow(event);
    if (isClick) openEeg();
    else show(from, to - from);
  });
  surface.addEventListener("pointercancel", cancel);
  // A plain turn of the wheel is left to scroll the page.
  surface.addEventListener("wheel", (event) => {
    if (event.ctrlKey) zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), timeAt(event));
    else if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    else show(view.from + (event.deltaX * shownS()) / surface.clientWidth, shownS());
    event.preventDefault();
  }, { passive: false });
}

export function startNavigation() {
  const [from, to] = ["from", "to"].map((edge) => parseFloat(new URLSearchParams(location.search).get(edge)));
  if (Number.isFinite(from + to) && from < to) setView(from, to - from);
  if (isInView(history.state?.time ?? null)) moveCursor(history.state.time);
  for (const button of document.querySelectorAll(".stay-bar button")) {
    const seconds = Number(button.dataset.seconds);
    button.addEventListener("click", ACTIONS[button.dataset.do] ?? (() => show(focusTime() - seconds / 2, seconds)));
  }
  surface.addEventListener("keydown", onKey);
  surface.addEventListener("focus", () => { if (cursor.time === null) moveCursor(view.from); });
  startPointer();
}
