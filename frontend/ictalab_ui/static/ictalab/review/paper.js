// Draws what surrounds the traces: the grid, gaps, events, the cursor and the time axis.
import { COLOURS, GUTTER, begin, box, clipToPlot, label, tag, tickLabel, timeScale } from "./canvas.js";
import { byId, overlaps, recording, shownDetections, shownMarks, state, watch } from "./state.js";
import { clock, duration, elapsed, ticks } from "./times.js";

const LANES = { mark: 10, detection: 28, annotation: 46 };

function frame(id) {
  const { pen, width, height } = begin(byId(id));
  const { start, settings: { seconds } } = state;
  const onPage = (event) => overlaps(event, start, start + seconds);
  const every = (pixels) => ticks(start, start + seconds, (seconds * pixels) / (width - GUTTER));
  return { pen, width, height, onPage, every, xOf: timeScale(width, start, seconds) };
}

/** An event's left edge and width, cut to a little more than the page. */
function extent({ start_s, end_s }, xOf, width) {
  const left = Math.max(xOf(start_s), GUTTER - 4);
  return [left, Math.max(Math.min(xOf(end_s), width + 4) - left, 2)];
}

function drawPaper() {
  const { pen, width, height, onPage, every, xOf } = frame("paper");
  clipToPlot(pen, width, height);
  const { step, moments } = every(20);
  const fine = every(12);
  const seconds = step < 1 ? ticks(state.start, state.start + state.settings.seconds, 1).moments : moments;
  if (fine.step < 1) for (const time of fine.moments) box(pen, COLOURS.fineGrid, xOf(time), 0, 1, height);
  for (const time of seconds) box(pen, COLOURS.grid, xOf(time), 0, 1, height);

  const blanks = recording.gaps.map(([start_s, end_s]) => ({ start_s, end_s, text: `Gap of ${duration(end_s - start_s)}` }));
  blanks.push({ start_s: recording.span_s, end_s: Infinity, text: "End of the recording" });
  for (const blank of blanks.filter(onPage)) {
    const [left, length] = extent(blank, xOf, width);
    box(pen, COLOURS.gap, left, 0, length, height);
    if (pen.measureText(blank.text).width + 8 < length) label(pen, COLOURS.muted, blank.text, left + length / 2, 16, "center");
  }
  for (const mark of shownMarks().filter(onPage)) {
    const [left, length] = extent(mark, xOf, width);
    const edge = mark.id === state.selected || mark === state.draft ? 2 : 1;
    box(pen, COLOURS.markWash, left, 0, length, height);
    for (const x of [left, left + length - edge]) box(pen, COLOURS.mark, x, 0, edge, height);
  }
  const dashed = (colour, time) => { for (let y = 0; y < height; y += 8) box(pen, colour, xOf(time), y, 1, 4); };
  for (const one of shownDetections().filter((one) => one.id === state.selected)) {
    for (const time of [one.start_s, one.end_s]) dashed(COLOURS[one.state], time);
  }
  for (const { start_s } of state.annotations.filter(onPage).slice(0, 200)) dashed(COLOURS.annotation, start_s);
  box(pen, COLOURS.cursor, Math.min(xOf(state.cursor), width - 1), 0, 1, height);
}

function drawLanes() {
  const hasDetections = state.review.screenings.length > 0;
  const lanes = { ...LANES, annotation: hasDetections ? LANES.annotation : LANES.detection };
  byId("lanes").style.height = `${20 + 18 * (hasDetections + (recording.n_annotations > 0))}px`;
  const { pen, width, height, onPage, xOf } = frame("lanes");
  const names = { mark: "Seizures", detection: hasDetections && "Detections", annotation: recording.n_annotations && "Annotations" };
  for (const [lane, name] of Object.entries(names)) if (name) label(pen, COLOURS.muted, name, GUTTER - 8, lanes[lane], "right");
  clipToPlot(pen, width, height);
  const bar = (event, colour, y, text) => {
    const [left, length] = extent(event, xOf, width);
    const isChosen = event.id === state.selected || event === state.draft;
    box(pen, isChosen ? colour : `${colour}24`, left, y - 8, length, 16);
    const x = Math.max(left, GUTTER) + 5;
    if (x + pen.measureText(text).width < left + length) label(pen, isChosen ? "#fff" : colour, text, x, y + 0.5);
  };
  for (const mark of shownMarks().filter(onPage)) {
    bar(mark, COLOURS.mark, lanes.mark, `${mark.id ? "Seizure" : "New seizure"}, ${duration(mark.end_s - mark.start_s)}`);
  }
  for (const one of shownDetections().filter(onPage)) {
    bar(one, COLOURS[one.state], lanes.detection, `Confidence ${one.confidence.toFixed(2)}, ${one.state === "pending" ? "to review" : one.state}`);
  }
  let taken = 0;
  for (const note of state.annotations.filter(onPage)) {
    const [left, length] = extent(note, xOf, width);
    box(pen, COLOURS.annotation, left, lanes.annotation + 7, length, 2);
    if (Math.max(left, GUTTER) >= taken) taken = tag(pen, COLOURS.annotation, "#efeaf8", note.text.slice(0, 60), left, lanes.annotation - 1, width);
  }
}

function drawAxis() {
  const { pen, width, every, xOf } = frame("axis");
  const { step, moments } = every(84);
  const rows = [["Elapsed", elapsed, COLOURS.ink]];
  if (recording.clock_s !== null) rows.push(["Clock", clock, COLOURS.muted]);
  else label(pen, COLOURS.muted, "The time of day is unknown", GUTTER, 26);
  rows.forEach(([name, format, colour], n) => {
    label(pen, COLOURS.muted, name, 8, 12 + 14 * n);
    for (const time of moments) tickLabel(pen, colour, format(time, step < 1 ? 1 : 0), xOf(time), 12 + 14 * n, width);
  });
  for (const time of moments) box(pen, COLOURS.muted, xOf(time), 0, 1, 4);
}

function showCursor() {
  const { cursor } = state;
  byId("cursor-time").value = elapsed(cursor, 2);
  byId("cursor-clock").textContent = recording.clock_s === null ? "" : `Clock ${clock(cursor, 2)}`;
}

export function startPaper() {
  watch("start settings size review screening annotations selected draft", drawLanes);
  watch("start settings size review screening annotations selected draft cursor page", drawPaper);
  watch("start settings size", drawAxis);
  watch("cursor", showCursor);
}
