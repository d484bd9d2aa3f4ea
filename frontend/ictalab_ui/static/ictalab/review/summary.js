// The trends on a recording's summary. They are drawn at one size, which the screen and the paper then scale.
import { elapsed } from "../js/times.js";
import { loadTrends } from "../trends/data.js";
import { ROWS, drawTrend } from "../trends/rows.js";
import { COLOURS, box, label, rowTicks, tickLabel } from "./canvas.js";
import { ticks } from "./times.js";

const NAMES = [
  "spectrogram_left", "spectrogram_right", "rhythmicity_left", "rhythmicity_right", "aeeg", "suppression", "asymmetry",
];
const [WIDTH, LEFT, ROW, AXIS, SHARPNESS] = [900, 150, 48, 20, 2];
const [canvas, message] = ["trends", "trends-message"].map((id) => document.getElementById(id));
const { id, span_s, stretches } = JSON.parse(document.getElementById("summary-data").textContent);

function draw(names, columns) {
  const bottom = ROW * names.length;
  Object.assign(canvas, { width: SHARPNESS * WIDTH, height: SHARPNESS * (bottom + AXIS) });
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  Object.assign(pen, { font: `12px ${getComputedStyle(canvas).fontFamily}`, textBaseline: "middle" });
  names.forEach((name, n) => {
    const place = { x: LEFT, y: n * ROW, width: WIDTH - LEFT, height: ROW - 4 };
    drawTrend(pen, name, [columns], { ...place, from_s: 0, to_s: span_s });
    label(pen, COLOURS.ink, ROWS[name].title, 0, place.y + place.height / 2);
    rowTicks(pen, ROWS[name].ticks, place);
  });
  for (const time of ticks(0, span_s, span_s / 9).moments) {
    const x = LEFT + ((WIDTH - LEFT) * time) / span_s;
    box(pen, COLOURS.muted, x, bottom - 2, 1, 4);
    tickLabel(pen, COLOURS.muted, elapsed(time), x, bottom + 11, WIDTH);
  }
}

draw([]);
const trends = await loadTrends(id, { columns: 1500, onWaiting: (answer) => { message.textContent = answer.message; } });
if (trends.state === "ready") draw(NAMES, { ...trends.columns, stretches });
message.textContent = trends.state === "ready" ? trends.warnings.join(" ") : trends.message;
canvas.ariaBusy = "false";
