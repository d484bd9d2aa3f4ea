// The rows above the trends: recordings, what is read, events, burden and the model's score.
import { COLOURS, box, label } from "../review/canvas.js";
import { hatch } from "../trends/rows.js";
import { trendsOf } from "./loading.js";
import { stay } from "./state.js";

const HOUR_S = 3600;
const THRESHOLD = 0.2;
const EVENT_COLOURS = {
  rejected: "#a9b3bd", accepted: COLOURS.accepted, unsure: COLOURS.unsure, pending: "#d98e04",
  seizure: COLOURS.mark, note: COLOURS.annotation,
};
const WARNING = { ink: "#7a4f00", stripes: "#e3c27a", wash: "#fdf4df" };

/** The left edge and width of a stretch of time, cut to the plot; null if it is not in view. */
function extent({ x, width, xOf }, start, end, least = 1) {
  const [left, right] = [xOf(start), xOf(end)];
  if (right < x || left > x + width) return null;
  const from = Math.min(Math.max(left, x), x + width - least);
  return [from, Math.max(Math.min(right, x + width) - from, least)];
}

function each(frame, intervals, draw, least = 1) {
  for (const [start, end] of intervals) {
    const found = extent(frame, start, end, least);
    if (found) draw(...found);
  }
}

const fill = (pen, frame, intervals, colour, y = 0, height = frame.height, least = 1) => {
  each(frame, intervals, (left, width) => box(pen, colour, left, y, width, height), least);
};

function hatchOver(pen, frame, intervals, ...colours) {
  each(frame, intervals, (left, width) => hatch(pen, left, 0, width, frame.height, ...colours));
}

/** Text at the start of what shows of a recording, if there is room for it. */
export function caption(pen, frame, { start_s, end_s }, text, colour = COLOURS.muted, background = "#fff") {
  const [left, room] = extent(frame, start_s, end_s) ?? [0, 0];
  const width = pen.measureText(text).width + 8;
  if (room < width + 4) return;
  box(pen, background, left + 2, frame.height / 2 - 6.5, width, 13);
  label(pen, colour, text, left + 6, frame.height / 2 + 0.5);
}

function dashes(pen, left, width, y) {
  for (let x = left; x < left + width; x += 7) box(pen, COLOURS.ink, x, y, Math.min(3, left + width - x), 1);
}

function drawRecordings(pen, frame) {
  stay.recordings.forEach((recording, n) => {
    const colour = n % 2 ? "#b7cbdb" : "#d3e1ec";
    fill(pen, frame, recording.stretches, colour);
    caption(pen, frame, recording, recording.name, COLOURS.ink, colour);
  });
  stay.recordings.forEach(({ start_s, end_s }, n) => {
    const shared = stay.recordings.slice(0, n).map((earlier) => [start_s, Math.min(end_s, earlier.end_s)]);
    fill(pen, frame, shared.filter(([start, end]) => end - start >= 2), WARNING.ink, frame.height - 2, 2);
  });
}

function drawRead(pen, frame) {
  for (const one of stay.recordings.filter(({ is_read }) => is_read)) {
    fill(pen, frame, one.stretches, "#bfe0cc");
    caption(pen, frame, one, "Read", COLOURS.accepted, "#bfe0cc");
  }
  for (const one of stay.recordings.filter(({ is_read }) => !is_read)) {
    hatchOver(pen, frame, one.stretches);
    caption(pen, frame, one, "Not read");
    fill(pen, frame, one.seen, "#4f93bf");
  }
}

function drawEvents(pen, frame, kinds) {
  for (const kind of kinds) {
    const spans = stay.events.filter((one) => one.kind === kind).map(({ start_s, end_s }) => [start_s, end_s]);
    fill(pen, frame, spans, EVENT_COLOURS[kind], 0, frame.height, 3);
  }
}

function drawRecorded(pen, frame) {
  fill(pen, frame, stay.recordings.flatMap((one) => one.stretches), COLOURS.fineGrid);
}

function drawUnread(pen, frame) {
  drawRecorded(pen, frame);
  hatchOver(pen, frame, stay.recordings.flatMap((one) => (one.is_read ? [] : one.stretches)));
}

function drawUnscreened(pen, frame) {
  for (const one of stay.recordings.filter(({ screening }) => screening !== "screened")) {
    hatchOver(pen, frame, one.stretches, WARNING.stripes, WARNING.wash);
    caption(pen, frame, one, one.screening === "under way" ? "Being screened…" : "Not screened", WARNING.ink);
  }
}

function drawSeizures(pen, frame) {
  drawUnread(pen, frame);
  drawEvents(pen, frame, ["seizure"]);
}

function drawDetections(pen, frame) {
  drawRecorded(pen, frame);
  drawUnscreened(pen, frame);
  drawEvents(pen, frame, ["rejected", "accepted", "unsure", "pending"]);
}

function drawNotes(pen, frame) {
  const notes = stay.events.filter(({ kind }) => kind === "note");
  notes.forEach(({ start_s, text }, n) => {
    fill(pen, frame, [[start_s, start_s]], EVENT_COLOURS.note, 0, frame.height, 2);
    const room = { start_s, end_s: notes[n + 1]?.start_s ?? Infinity };
    const brief = text.length > 30 ? `${text.slice(0, 29)}…` : text;
    if (frame.xOf(start_s) >= frame.x) caption(pen, frame, room, brief, EVENT_COLOURS.note);
  });
}

/** The top of the scale: the least of these that holds every hour. */
function burdenScale() {
  const highest = Math.max(0, ...stay.hours.map((hour) => (hour.seizure_s + hour.undecided_s) / HOUR_S));
  return [0.3, 0.5].find((share) => highest <= 0.9 * share) ?? 1;
}

function drawBurden(pen, frame) {
  const heightOf = (seconds) => (seconds ? Math.max((seconds / HOUR_S / scale) * frame.height, 2) : 0);
  const scale = burdenScale();
  drawUnread(pen, frame);
  for (const { start_s, end_s, seizure_s, undecided_s } of stay.hours) {
    const [confirmed, undecided] = [heightOf(seizure_s), heightOf(undecided_s)];
    each(frame, [[start_s, end_s]], (left, width) => {
      const wide = Math.max(width - 1, 1);
      box(pen, EVENT_COLOURS.pending, left, frame.height - confirmed - undecided, wide, undecided);
      box(pen, EVENT_COLOURS.seizure, left, frame.height - confirmed, wide, confirmed);
    });
  }
  dashes(pen, frame.x, frame.width, frame.height * (1 - THRESHOLD / scale));
  for (const { start_s, end_s, is_confirmed } of stay.high_burden) {
    fill(pen, frame, [[start_s, end_s]], is_confirmed ? COLOURS.ink : WARNING.ink, 0, 3, 5);
  }
}

function drawScore(pen, frame) {
  const yOf = (score) => (1 - score) * (frame.height - 1);
  for (const recording of stay.recordings) {
    hatchOver(pen, frame, recording.stretches);
    const { scores } = trendsOf(recording) ?? {};
    if (!scores) continue;
    const spans = scores.times_s.map((time) => [time - scores.step_s, time].map(
      (edge) => Math.min(Math.max(recording.start_s + edge, recording.start_s), recording.end_s),
    ));
    fill(pen, frame, spans, COLOURS.fineGrid);
    for (const isHigh of [false, true]) {
      scores.highest.forEach((score, n) => {
        const colour = isHigh ? EVENT_COLOURS.pending : "#7fa9c4";
        if (score >= scores.threshold === isHigh) fill(pen, frame, [spans[n]], colour, yOf(score));
      });
    }
    each(frame, [[recording.start_s, recording.end_s]], (...across) => dashes(pen, ...across, yOf(scores.threshold)));
  }
  drawUnscreened(pen, frame);
}

/** By name, each row's way of drawing, and its ticks if it has a scale. */
export const FINDINGS = {
  recordings: { draw: drawRecordings },
  read: { draw: drawRead },
  seizures: { draw: drawSeizures },
  detections: { draw: drawDetections },
  notes: { draw: drawNotes },
  burden: { draw: drawBurden, ticks: () => [[0, "0"], [1, `${100 * burdenScale()}%`]] },
  score: { draw: drawScore, ticks: () => [[0, "0"], [1, "1"]] },
};
