// The strip of the whole recording: events, the model's score and the spectrogram.
import { call, decodeFloats } from "./api.js";
import { COLOURS, GUTTER, begin, box, clipToPlot, fractionAt, label, tickLabel, timeScale } from "./canvas.js";
import { goTo } from "./navigation.js";
import { byId, recording, say, shownDetections, state, update, watch } from "./state.js";
import { elapsed, ticks } from "./times.js";

const [EVENTS, SCORE, SPECTRUM, AXIS] = [16, 34, 52, 18];
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const canvas = byId("overview");

function colourAt(fraction) {
  const position = Math.min(Math.max(fraction, 0), 0.9999) * (VIRIDIS.length - 1);
  const [from, to] = VIRIDIS.slice(Math.floor(position));
  return from.map((value, n) => value + (to[n] - value) * (position % 1));
}

/** The spectrogram as a picture with a pixel for each value, coloured over its own range. */
function paint({ column_s, step_hz, n_frequencies, decibels }) {
  const values = decodeFloats(decibels);
  const columns = values.length / n_frequencies;
  const sorted = values.filter((value) => value > -100).sort(); // Neither blank nor flat.
  if (!sorted.length) return { note: "No spectrogram: the signal is too short, or flat." };
  const [low, high] = [0.02, 0.995].map((share) => Math.round(sorted[Math.floor(share * sorted.length)]));
  const pixels = new ImageData(columns, n_frequencies);
  values.forEach((value, n) => {
    const at = (n_frequencies - 1 - (n % n_frequencies)) * columns + Math.floor(n / n_frequencies);
    if (!Number.isNaN(value)) pixels.data.set([...colourAt((value - low) / (high - low || 1)), 255], 4 * at);
  });
  const picture = new OffscreenCanvas(columns, n_frequencies);
  picture.getContext("2d").putImageData(pixels, 0, 0);
  return { picture, end_s: columns * column_s, topHz: Math.round(n_frequencies * step_hz), low, high };
}

async function fetchSpectrogram(method = "GET", waitMs = 500) {
  try {
    const answer = await call(method, `/recordings/${recording.id}/spectrogram`);
    if (answer.spectrogram) return update({ spectrogram: paint(answer.spectrogram) });
    if (!answer.job) return fetchSpectrogram("POST", waitMs);
    const { state: stage, progress, error } = answer.job;
    if (stage === "failed" || stage === "cancelled") throw new Error(error || "Its job was stopped.");
    const note = stage === "queued" ? "The spectrogram waits for a worker…" : `Computing the spectrogram… ${Math.round(100 * progress)}%`;
    update({ spectrogram: { note } });
    setTimeout(fetchSpectrogram, waitMs, "GET", Math.min(1.3 * waitMs, 5000));
  } catch (error) {
    update({ spectrogram: { note: `No spectrogram. ${error.message}`, failed: error.status !== 400 } });
  }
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

function drawScores(pen, xOf, width, top) {
  const yOf = (score) => top + 2 + (1 - score) * (SCORE - 5);
  box(pen, COLOURS.fineGrid, GUTTER, yOf(1), width, yOf(0) - yOf(1));
  if (!state.scores) return;
  const { threshold, step_s, times_s, highest } = state.scores;
  times_s.forEach((time, n) => {
    const colour = highest[n] >= threshold ? COLOURS.pending : "#7fa9c4";
    box(pen, colour, xOf(time - step_s), yOf(highest[n]), xOf(time) - xOf(time - step_s), yOf(0) - yOf(highest[n]) + 1);
  });
  for (let x = GUTTER; x < width; x += 7) box(pen, COLOURS.ink, x, yOf(threshold), 3, 1);
}

function draw() {
  if (!canvas.clientWidth) return;
  const { spectrogram, screening } = state;
  const top = EVENTS + (screening ? SCORE : 0);
  const bottom = top + SPECTRUM;
  canvas.style.height = `${bottom + AXIS}px`;
  const { pen, width, height } = begin(canvas);
  const xOf = timeScale(width, 0, recording.span_s);
  const name = (text, y) => label(pen, COLOURS.muted, text, GUTTER - 8, y, "right");
  name("Events", EVENTS / 2);
  if (screening) name("Score, 0–1", EVENTS + SCORE / 2);
  name(spectrogram?.picture ? `${spectrogram.topHz} Hz` : "Spectrum", top + 7);
  if (spectrogram?.picture) name("0 Hz", bottom - 6);
  for (const time of ticks(0, recording.span_s, (recording.span_s * 84) / (width - GUTTER)).moments) {
    tickLabel(pen, COLOURS.muted, elapsed(time, recording.span_s < 10 ? 1 : 0), xOf(time), bottom + 11, width);
    box(pen, COLOURS.muted, xOf(time), bottom, 1, 3);
  }
  clipToPlot(pen, width, height);
  box(pen, COLOURS.fineGrid, GUTTER, top, width, SPECTRUM);
  if (screening) drawScores(pen, xOf, width, EVENTS);
  if (spectrogram?.picture) {
    pen.imageSmoothingQuality = "high";
    pen.drawImage(spectrogram.picture, GUTTER, top, xOf(spectrogram.end_s) - GUTTER, SPECTRUM);
  }
  for (const [from, to] of recording.gaps) box(pen, COLOURS.gap, xOf(from), 0, xOf(to) - xOf(from), bottom);
  if (spectrogram?.note) label(pen, COLOURS.muted, spectrogram.note, GUTTER + 8, top + SPECTRUM / 2, "left", width - GUTTER - 16);
  const bar = ({ start_s, end_s }, colour, y, thickness) => box(pen, colour, xOf(start_s), y, Math.max(xOf(end_s) - xOf(start_s), 2), thickness);
  for (const note of state.annotations) bar({ ...note, end_s: note.start_s }, COLOURS.annotation, 12, 3);
  for (const one of shownDetections()) bar(one, COLOURS[one.state], 8, 4);
  for (const mark of state.review.marks) bar(mark, COLOURS.mark, 1, 6);

  byId("spectrogram-retry").hidden = !spectrogram?.failed;
  byId("spectrogram-key").hidden = !spectrogram?.picture;
  byId("spectrogram-low").textContent = spectrogram?.low;
  byId("spectrogram-high").textContent = spectrogram?.high;
}

function showPlace() {
  const { start, settings: { seconds } } = state;
  const percent = (time) => `${(100 * Math.min(time, recording.span_s)) / recording.span_s}%`;
  Object.assign(byId("overview-page").style, { left: percent(start), width: percent(Math.min(seconds, recording.span_s - start)) });
}

export function startOverview() {
  watch("size review screening annotations scores spectrogram", draw);
  watch("start settings", showPlace);
  watch("screening", fetchScores);
  const follow = (event) => goTo(fractionAt(canvas, event) * recording.span_s);
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    follow(event);
  });
  canvas.addEventListener("pointermove", (event) => { if (canvas.hasPointerCapture(event.pointerId)) follow(event); });
  byId("spectrogram-retry").addEventListener("click", () => fetchSpectrogram("POST"));
  fetchSpectrogram();
}
