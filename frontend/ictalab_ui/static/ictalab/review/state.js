// What the viewer shows. Parts change it with update(), and follow it with watch().
export const byId = (id) => document.getElementById(id);
export const recording = JSON.parse(byId("viewer-data").textContent);

export const state = {
  settings: {},
  start: 0,
  cursor: 0,
  page: null, // The traces; null while they are on their way.
  review: { marks: [], detections: [], screenings: [], attempts: [], unsure: [], history: [] },
  screening: null,
  annotations: [],
  scores: null,
  spectrogram: null,
  trends: null,
  seen: { stretches: [], share: 0 },
  scale: null, // In µV/mm: the page's `drawn` sensitivity, and the recording's `usual` one.
  layout: {},
  isPlaying: false,
  selected: null, // The id of a mark or of a detection.
  draft: null, // A mark that is being drawn, or one that is being dragged.
};

const watchers = [];
const changed = new Set();

export function watch(keys, react) {
  watchers.push([keys.split(" "), react]);
}

/** Watchers run once for all the changes of one event, before the browser paints. */
export function update(changes) {
  Object.assign(state, changes);
  if (!changed.size) queueMicrotask(notify);
  for (const key of Object.keys(changes)) changed.add(key);
}

function notify() {
  const keys = new Set(changed);
  changed.clear();
  for (const [wanted, react] of watchers) if (wanted.some((key) => keys.has(key))) react();
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const overlaps = ({ start_s, end_s }, from, to) => end_s >= from && start_s <= to;
export const selectedMark = () => state.review.marks.find(({ id }) => id === state.selected);
export const selectedDetection = () => state.review.detections.find(({ id }) => id === state.selected);
export const shownDetections = () => state.review.detections.filter((one) => one.screening_id === state.screening);

/** The marks, with the draft in the place of the one that it changes. */
export function shownMarks() {
  const { draft, review } = state;
  return draft ? [...review.marks.filter(({ id }) => id !== draft.id), draft] : review.marks;
}

export function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children.filter(Boolean));
  return made;
}

export function say(text, tone = "") {
  Object.assign(byId("viewer-status"), { textContent: text, title: text, className: `viewer-status ${tone}` });
}
