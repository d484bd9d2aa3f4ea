// Draws what surrounds the traces: the grid, gaps, events, the cursor and the time axis.
import { DAY_S, clock, duration, elapsed } from "../js/times.js";
import { COLOURS, GUTTER, begin, box, clipToPlot, label, tag, timeScale } from "./canvas.js";
import { byId, overlaps, recording, shownDetections, shownMarks, state, watch } from "./state.js";
import { ticks } from "./times.js";
import { verdictOn } from "./wording.js";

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
  let taken = 0;
  for (const note of state.annotations.filter(onPage).slice(0, 200)) {
    const [left, length] = extent(note, xOf, width);
    dashed(COLOURS.annotation, note.start_s);
    box(pen, COLOURS.annotation, left, 15, length, 2);
    if (Math.max(left, GUTTER) < taken) continue;
    taken = tag(pen, COLOURS.annotation, "#e3f3f4", note.text.slice(0, 60), left, 8, width);
  }
  box(pen, COLOURS.cursor, Math.min(xOf(state.cursor), width - 1), 0, 1, height);
}

function drawLanes() {
  const { pen, width, height, onPage, xOf } = frame("lanes");
  const lane = height / 2;
  label(pen, COLOURS.muted, "Seizures", GUTTER - 8, lane / 2 + 0.5, "right");
  label(pen, COLOURS.muted, "Detections", GUTTER - 8, 1.5 * lane + 0.5, "right");
  clipToPlot(pen, width, height);
  if (!state.screening) label(pen, COLOURS.pending, "Not screened by a model", GUTTER + 5, 1.5 * lane + 0.5);
  const bar = (event, colour, top, text) => {
    const [left, length] = extent(event, xOf, width);
    const isChosen = event.id === state.selected || event === state.draft;
    box(pen, isChosen ? colour : `${colour}24`, left, top, length, lane);
    const x = Math.max(left, GUTTER) + 5;
    if (x + pen.measureText(text).width > left + length) return;
    label(pen, isChosen ? "#fff" : colour, text, x, top + lane / 2 + 0.5);
  };
  for (const mark of shownMarks().filter(onPage)) {
    bar(mark, COLOURS.mark, 0, `${mark.id ? "Seizure" : "New seizure"}, ${duration(mark.end_s - mark.start_s)}`);
  }
  for (const one of shownDetections().filter(onPage)) {
    const parts = [verdictOn(one), one.located, `Confidence ${one.confidence.toFixed(2)}`];
    bar(one, COLOURS[one.state], lane, parts.filter(Boolean).join(" · "));
  }
}

const runsPastMidnight = recording.clock_s + recording.span_s >= DAY_S;

function drawAxis() {
  const { pen, width, height, every, xOf } = frame("axis");
  const hasClock = recording.clock_s !== null;
  const y = height / 2 + 2;
  for (const time of every(hasClock ? (runsPastMidnight ? 200 : 150) : 84).moments) {
    const x = xOf(time);
    const ofDay = hasClock && Math.abs(time - Math.round(time)) < 1e-6 ? `clock ${clock(time, recording.clock_s)}` : "";
    const between = x + 4 + pen.measureText(`${elapsed(time)}  `).width;
    box(pen, COLOURS.muted, x, 0, 1, height - 3);
    if (between <= width) label(pen, COLOURS.ink, elapsed(time), x + 4, y);
    if (between + pen.measureText(ofDay).width <= width) label(pen, COLOURS.muted, ofDay, between, y);
  }
}

function showCursor() {
  byId("cursor-time").value = elapsed(state.cursor);
  if (recording.clock_s === null) return;
  byId("cursor-clock").value = clock(state.cursor, recording.clock_s);
  byId("cursor-clock").classList.toggle("with-days", runsPastMidnight);
}

export function startPaper() {
  watch("start settings size review screening selected draft", drawLanes);
  watch("start settings size review screening annotations selected draft cursor page", drawPaper);
  watch("start settings size", drawAxis);
  watch("cursor", showCursor);
}
