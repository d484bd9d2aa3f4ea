// The strip of the whole recording: events, what has been seen, the trends and the model's score.
import { elapsed } from "../js/times.js";
import { loadTrends } from "../trends/data.js";
import { ROWS, drawTrend } from "../trends/rows.js";
import { call } from "./api.js";
import { COLOURS, GUTTER, begin, box, fractionAt, label, rowTicks, tag, tickLabel, timeScale } from "./canvas.js";
import { laptop } from "./layout.js";
import { goTo } from "./navigation.js";
import { fetchSpectrogram } from "./spectrogram.js";
import { byId, recording, say, shownDetections, state, update, watch } from "./state.js";
import { ticks } from "./times.js";

const SIDES = ["spectrogram_left", "spectrogram_right"];
const ALL = [...SIDES, "rhythmicity_left", "rhythmicity_right", "aeeg", "suppression", "asymmetry"];
// Heights in pixels. A row that is too low for an axis has its range in its name.
const LEAST = { names: SIDES, events: 10, row: 11, score: 10, axis: 0 };
const USUAL = { names: [...SIDES, "aeeg"], events: 14, row: 28, score: 26, axis: 17 };
const LEAST_WITH_AXIS = 24;
const SHORT_NAMES = { spectrogram_left: "Left 0–20 Hz", spectrogram_right: "Right 0–20 Hz" };
const canvas = byId("overview");

function sizes() {
  if (state.layout.overview === "small") return laptop.matches ? LEAST : USUAL;
  return { ...USUAL, names: ALL, row: laptop.matches ? 28 : 44 };
}

async function fetchTrends() {
  const trends = await loadTrends(recording.id, { onWaiting: (waiting) => update({ trends: waiting }) });
  if (trends.columns) trends.columns.stretches = recording.stretches;
  update({ trends });
  if (trends.state === "unavailable") fetchSpectrogram();
}

async function fetchScores() {
  const { screening } = state;
  update({ scores: null });
  if (!screening) return;
  try {
    const scores = await call("GET", `/screenings/${screening}/outline`);
    if (screening === state.screening) update({ scores });
  } catch (error) {
    say(`The model's score could not be fetched. ${error.message}`, "danger");
  }
}

function nameRow(pen, place, { title, short, ticks: values }) {
  if (place.height < LEAST_WITH_AXIS) {
    label(pen, COLOURS.muted, short, GUTTER - 5, place.y + place.height / 2 + 1, "right", GUTTER - 8);
    return;
  }
  rowTicks(pen, values, place);
  if (title) tag(pen, COLOURS.ink, "#ffffffd9", title, GUTTER + 1, place.y + 9, Infinity);
}

function drawEvents(pen, xOf, height) {
  label(pen, COLOURS.muted, "Events, seen", GUTTER - 5, height / 2, "right");
  for (const [from, to] of state.seen.stretches) box(pen, COLOURS.seen, xOf(from), 0, xOf(to) - xOf(from), height - 1);
  const bar = ({ start_s, end_s }, colour, top, share) => {
    const left = Math.max(xOf(start_s), GUTTER);
    box(pen, colour, left, top * height, Math.max(xOf(end_s) - left, 2), share * height);
  };
  for (const note of state.annotations) bar({ ...note, end_s: note.start_s }, COLOURS.annotation, 0, 0.9);
  for (const one of shownDetections()) bar(one, COLOURS[one.state], 0.5, 0.35);
  for (const mark of state.review.marks) bar(mark, COLOURS.mark, 0.1, 0.35);
}

function drawTrends(pen, xOf, { names, row }, whole) {
  const { trends, spectrogram } = state;
  if (trends?.state === "ready") {
    names.forEach((name, n) => {
      const place = { ...whole, y: whole.y + n * row, height: row - (row < LEAST_WITH_AXIS ? 1 : 2) };
      drawTrend(pen, name, [trends.columns], { ...place, from_s: 0, to_s: recording.span_s });
      nameRow(pen, place, { ...ROWS[name], short: SHORT_NAMES[name] });
    });
  } else if (spectrogram?.picture) {
    pen.imageSmoothingQuality = "high";
    pen.drawImage(spectrogram.picture, GUTTER, whole.y, xOf(spectrogram.end_s) - GUTTER, whole.height);
    const top = `${spectrogram.topHz} Hz`;
    nameRow(pen, whole, { title: "Spectrogram, all channels", short: `All 0–${top}`, ticks: [[0, "0"], [1, top]] });
  } else {
    box(pen, COLOURS.fineGrid, GUTTER, whole.y, whole.width, whole.height);
    const note = spectrogram?.note ?? trends?.message ?? "";
    label(pen, COLOURS.muted, note, GUTTER + 8, whole.y + whole.height / 2, "left", whole.width - 16);
  }
}

function drawScores(pen, xOf, place) {
  const yOf = (score) => place.y + (1 - score) * (place.height - 1);
  box(pen, COLOURS.fineGrid, GUTTER, place.y, place.width, place.height);
  if (state.scores) {
    const { threshold, step_s, times_s, highest } = state.scores;
    times_s.forEach((time, n) => {
      const colour = highest[n] >= threshold ? "#d9a441" : "#7fa9c4";
      const left = Math.max(xOf(time - step_s), GUTTER);
      box(pen, colour, left, yOf(highest[n]), xOf(time) - left, yOf(0) - yOf(highest[n]) + 1);
    });
    for (let x = GUTTER; x < GUTTER + place.width; x += 7) box(pen, COLOURS.ink, x, yOf(threshold), 3, 1);
  }
  nameRow(pen, place, { title: "Model's score", short: "Score 0–1", ticks: [[0, "0"], [1, "1"]] });
}

function draw() {
  if (!canvas.clientWidth) return;
  const size = sizes();
  const trendsHeight = size.row * size.names.length;
  const bottom = size.events + trendsHeight + (state.screening ? size.score : 0);
  canvas.style.height = `${bottom + size.axis}px`;
  byId("overview-page").style.height = `${bottom}px`;
  const { pen, width } = begin(canvas);
  const [xOf, across] = [timeScale(width, 0, recording.span_s), { x: GUTTER, width: width - GUTTER }];
  drawEvents(pen, xOf, size.events);
  drawTrends(pen, xOf, size, { ...across, y: size.events, height: trendsHeight });
  if (state.screening) drawScores(pen, xOf, { ...across, y: size.events + trendsHeight, height: size.score });
  for (const [from, to] of recording.gaps) box(pen, COLOURS.gap, xOf(from), 0, xOf(to) - xOf(from), bottom);
  for (const time of size.axis ? ticks(0, recording.span_s, (recording.span_s * 84) / across.width).moments : []) {
    tickLabel(pen, COLOURS.muted, elapsed(time), xOf(time), bottom + 11, width);
    box(pen, COLOURS.muted, xOf(time), bottom, 1, 3);
  }
}

function showKey() {
  const { trends, spectrogram } = state;
  byId("overview-retry").hidden = !(spectrogram?.failed || trends?.state === "failed");
  byId("trends-key").hidden = trends?.state !== "ready";
  byId("trends-warnings").textContent = trends?.warnings?.join(" ") ?? "";
  byId("spectrogram-key").hidden = !spectrogram?.picture;
  byId("spectrogram-low").textContent = spectrogram?.low;
  byId("spectrogram-high").textContent = spectrogram?.high;
}

function showPlace() {
  const { start, settings: { seconds } } = state;
  const percent = (time) => `${(100 * Math.min(time, recording.span_s)) / recording.span_s}%`;
  const width = percent(Math.min(seconds, recording.span_s - start));
  Object.assign(byId("overview-page").style, { left: percent(start), width });
}

export function startOverview() {
  watch("size layout review screening annotations scores trends spectrogram seen", draw);
  watch("trends spectrogram", showKey);
  watch("start settings", showPlace);
  watch("screening", fetchScores);
  const timeAt = (event) => Math.min(fractionAt(canvas, event), 1) * recording.span_s;
  canvas.addEventListener("pointerdown", (event) => {
    if (timeAt(event) < 0) return;
    canvas.setPointerCapture(event.pointerId);
    goTo(timeAt(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    canvas.title = `${elapsed(Math.round(timeAt(event)))} of ${elapsed(recording.span_s)}`;
    if (canvas.hasPointerCapture(event.pointerId)) goTo(timeAt(event));
  });
  byId("overview-retry").addEventListener("click", () => (state.spectrogram ? fetchSpectrogram("POST") : fetchTrends()));
  fetchTrends();
}
