// Draws the traces, their names and the scale bar.
import { COLOURS, GUTTER, begin, box, clipToPlot, label, timeScale } from "./canvas.js";
import { PIXELS_PER_MM, scaleFor } from "./sensitivity.js";
import { byId, state, update, watch } from "./state.js";

const LEAST_ROW = 13;
const CHAIN_GAP = 0.35;
const MARGIN = 0.3;
const BARS_UV = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000];

let shown = []; // The last page's traces, whose names stay while the next is on its way.

function statistics({ runs }) {
  let [low, high, total, count] = [Infinity, -Infinity, 0, 0];
  for (const { values } of runs) {
    for (const value of values) {
      low = Math.min(low, value);
      high = Math.max(high, value);
      total += value;
    }
    count += values.length;
  }
  return { low, high, mean: total / count };
}

/** The value at the row's middle, and the pixels that one unit moves the pen down. */
function calibration(trace, row, sensitivity) {
  const { polarity, high_pass_hz } = state.settings;
  if (trace.is_eeg) {
    // Unfiltered, an amplifier's offset would put the trace far off its row.
    const middle = Number(high_pass_hz) ? 0 : statistics(trace).mean;
    return { middle, down: ((polarity === "negative-up" ? 1 : -1) * PIXELS_PER_MM) / sensitivity };
  }
  const { low, high } = statistics(trace);
  const range = `${Number(low.toPrecision(3))} to ${Number(high.toPrecision(3))} ${trace.unit}`;
  const isFlat = high - low < 1e-6;
  return { middle: (low + high) / 2, down: isFlat ? 0 : (-0.9 * row) / (high - low), range: isFlat ? `${Number(low.toFixed(3))} ${trace.unit}` : range };
}

function drawTrace(pen, trace, xOf, y, { middle, down }) {
  for (const { start_s, step_s, is_envelope, values } of trace.runs) {
    const [first, step] = [xOf(start_s), xOf(start_s + step_s) - xOf(start_s)];
    pen.beginPath();
    values.forEach((value, n) => pen.lineTo(first + (is_envelope ? n >> 1 : n) * step, y + (value - middle) * down));
    if (!trace.is_eeg) pen.lineTo(first + (values.length / (is_envelope ? 2 : 1)) * step, y + (values.at(-1) - middle) * down);
    pen.stroke();
  }
}

function drawScaleBar(sensitivity) {
  const { pen, height } = begin(byId("scale-bar"));
  if (!sensitivity || !shown.some(({ is_eeg }) => is_eeg)) return;
  const perMicrovolt = PIXELS_PER_MM / sensitivity.drawn;
  const microvolts = BARS_UV.findLast((one) => one * perMicrovolt <= 50) ?? BARS_UV[0];
  const length = microvolts * perMicrovolt;
  const colour = sensitivity.drawn > sensitivity.usual ? COLOURS.pending : COLOURS.ink;
  const [x, top] = [7, height - 3 - length];
  box(pen, colour, x - 1, top, 2, length);
  for (const y of [top, top + length - 1]) box(pen, colour, x - 4, y, 8, 1);
  label(pen, colour, state.settings.polarity === "negative-up" ? "−" : "+", x, top - 6, "center");
  label(pen, colour, `${microvolts} µV`, x + 8, height - 6);
  byId("scale-bar").ariaLabel = `Scale bar of ${microvolts} µV`;
}

function draw() {
  if (state.page) shown = state.page.traces ?? [];
  const rows = shown.length + CHAIN_GAP * (shown.at(-1)?.group ?? 0) + 2 * MARGIN;
  byId("sheet").style.minHeight = `${Math.ceil(rows * LEAST_ROW)}px`;
  const { pen, width, height } = begin(byId("traces"));
  const row = height / rows;
  byId("more-traces").hidden = height <= byId("sheet").parentElement.clientHeight + 1;
  const yOf = (trace, n) => (MARGIN + n + 0.5 + CHAIN_GAP * trace.group) * row;
  const colourOf = ({ is_eeg, side }) => (is_eeg ? (COLOURS[side] ?? COLOURS.ink) : COLOURS.other);
  shown.forEach((trace, n) => label(pen, colourOf(trace), trace.name, GUTTER - 8, yOf(trace, n), "right", GUTTER - 20));
  const sensitivity = state.page?.traces && scaleFor(shown, row);
  drawScaleBar(sensitivity);
  if (!sensitivity) return;
  update({ scale: sensitivity });
  byId("traces").ariaLabel = `Traces of ${shown.map(({ name }) => name).join(", ")}`;
  clipToPlot(pen, width, height);
  Object.assign(pen, { lineWidth: Math.max(1 / devicePixelRatio, 0.7), lineJoin: "bevel" });
  const xOf = timeScale(width, state.page.start_s, state.page.seconds);
  shown.forEach((trace, n) => {
    if (!trace.runs.length) return;
    const scale = calibration(trace, row, sensitivity.drawn);
    pen.strokeStyle = colourOf(trace);
    drawTrace(pen, trace, xOf, yOf(trace, n), scale);
    if (!scale.range) return;
    box(pen, "#ffffffd9", GUTTER + 1, yOf(trace, n) - 7, pen.measureText(scale.range).width + 8, 14);
    label(pen, COLOURS.other, scale.range, GUTTER + 5, yOf(trace, n));
  });
}

export function startTraces() {
  watch("page settings size", draw);
}
