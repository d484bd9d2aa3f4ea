// Where the page and the cursor are.
import { elapsed } from "../js/times.js";
import { clamp, overlaps, recording, say, shownDetections, state, update, watch } from "./state.js";

const LEAD_IN = 0.3;
// Further from it than this, a key must not change a mark that was selected earlier.
const KEEPS_SELECTION_S = 60;

export const lastStart = () => Math.max(0, Math.ceil(recording.span_s - state.settings.seconds));
const withinRecording = (time) => clamp(time, 0, recording.span_s);

/** The start of the next or the previous page, passing over pages that lie wholly in a gap. */
export function neighbour(direction) {
  const { seconds } = state.settings;
  const start = state.start + direction * seconds;
  const gap = recording.gaps.find(([from, to]) => from <= start && start + seconds <= to);
  return clamp(gap ? (direction > 0 ? Math.floor(gap[1]) : Math.ceil(gap[0]) - seconds) : start, 0, lastStart());
}

function place(wantedStart, cursor) {
  const start = clamp(wantedStart, 0, lastStart());
  const end = start + state.settings.seconds;
  const chosen = [...state.review.marks, ...state.review.detections].find(({ id }) => id === state.selected);
  if (chosen && !overlaps(chosen, start - KEEPS_SELECTION_S, end + KEEPS_SELECTION_S)) update({ selected: null });
  update({ start, cursor: withinRecording(clamp(cursor, start, end)) });
}

export function scrollTo(wantedStart) {
  const start = clamp(wantedStart, 0, lastStart());
  place(start, state.cursor + start - state.start);
}

export const turn = (direction) => scrollTo(neighbour(direction));

/** Put the cursor at a moment, with some of the signal before it. */
export function goTo(time, start = undefined) {
  const { seconds } = state.settings;
  const cursor = withinRecording(time);
  const before = cursor - LEAD_IN * seconds;
  const holdsIt = start <= cursor && cursor <= start + seconds;
  place(holdsIt ? start : Math.min(Math.round(before), Math.floor(cursor)), cursor);
}

export function moveCursor(pages) {
  goTo(state.cursor + pages * state.settings.seconds, state.start);
}

export function show(event) {
  goTo(event.start_s);
  update({ selected: event.id ?? null });
}

/** To the next or the previous mark, detection or annotation. */
export function jump(direction) {
  const events = [...shownDetections(), ...state.review.marks, ...state.annotations]
    .filter(({ start_s }) => start_s >= 0 && start_s <= recording.span_s)
    .sort((a, b) => a.start_s - b.start_s);
  if (direction < 0) events.reverse();
  const isHere = ({ start_s }) => Math.abs(start_s - state.cursor) < 1e-3;
  const current = events.findIndex((one) => one.id === state.selected && isHere(one));
  const isAhead = (one) => (isHere(one) ? one.id && direction > 0 : (one.start_s - state.cursor) * direction > 0);
  const next = events.slice(current + 1).find((one) => (current >= 0 && one.id) || isAhead(one));
  if (!next) return say(`There is no ${direction > 0 ? "later" : "earlier"} event.`);
  show(next);
  say(`${next.text ?? ("confidence" in next ? "Detection" : "Seizure")} at ${elapsed(next.start_s)}.`);
}

export function startNavigation(query) {
  const number = (name) => (query.get(name)?.trim() && Number.isFinite(Number(query.get(name))) ? Number(query.get(name)) : undefined);
  goTo(number("t") ?? 0, number("start"));
  let { seconds } = state.settings;
  watch("settings", () => {
    if (seconds !== state.settings.seconds) goTo(state.cursor);
    ({ seconds } = state.settings);
  });
}
