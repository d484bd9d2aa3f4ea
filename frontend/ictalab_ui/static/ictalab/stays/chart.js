// Draws the stay's rows, and keeps them up to date while trends are being computed.
import { COLOURS, begin, box, rowTicks } from "../review/canvas.js";
import { pause } from "../trends/data.js";
import { ROWS, drawTrend } from "../trends/rows.js";
import { drawAxis } from "./axis.js";
import { FINDINGS, caption } from "./findings.js";
import { hasFailed, isWaiting, loadShown, loadWhole, problem, statusOf, trendsOf } from "./loading.js";
import { byId, stay, view } from "./state.js";

const chart = byId("stay-chart");
const canvases = [...chart.querySelectorAll("canvas")];
const CAPTIONS = { waiting: "Computing the trends…", unavailable: "No trends", failed: "The trends failed" };
const MOST_NAMED = 3;
let round = 0;

function drawTrendRow(pen, name, frame) {
  const pieces = stay.recordings.map((one) => trendsOf(one)?.columns);
  drawTrend(pen, name, pieces, { ...frame, from_s: view.from, to_s: view.to });
  if (name !== "spectrogram_left") return;
  for (const one of stay.recordings) {
    const text = CAPTIONS[statusOf(one)?.state];
    if (text) caption(pen, frame, one, text);
  }
}

export function draw() {
  const x = parseFloat(getComputedStyle(chart).getPropertyValue("--ticks"));
  for (const canvas of canvases) {
    const { pen, width, height } = begin(canvas);
    const xOf = (time) => x + ((time - view.from) / (view.to - view.from)) * (width - x);
    const [name, frame] = [canvas.dataset.row, { x, y: 0, width: width - x, height, xOf }];
    if (name === "axis") drawAxis(pen, frame);
    else if (name in ROWS) drawTrendRow(pen, name, frame);
    else FINDINGS[name].draw(pen, frame);
    const ticks = ROWS[name]?.ticks ?? FINDINGS[name]?.ticks?.();
    if (!ticks) continue;
    rowTicks(pen, ticks, frame);
    box(pen, COLOURS.muted, x - 1, 0, 1, height);
  }
}

/** Each message once, after the recordings that it is about. */
function showNotices() {
  const about = new Map();
  for (const recording of stay.recordings) {
    const { message, warnings = [] } = statusOf(recording) ?? {};
    for (const text of [message, ...warnings].filter(Boolean)) {
      about.set(text, [...(about.get(text) ?? []), recording.name]);
    }
  }
  const named = (names) => (names.length > MOST_NAMED ? `${names.length} recordings` : names.join(", "));
  const lines = [problem, ...[...about].map(([text, names]) => `${named(names)}: ${text}`)].filter(Boolean);
  if (byId("trend-notices").textContent !== lines.join("")) {
    byId("trend-notices").replaceChildren(...lines.map(
      (textContent) => Object.assign(document.createElement("p"), { textContent, className: "row-warning" }),
    ));
  }
  byId("retry-trends")?.toggleAttribute("hidden", !hasFailed());
}

function show() {
  draw();
  showNotices();
  for (const canvas of canvases) canvas.ariaBusy = String(isWaiting());
  chart.toggleAttribute("data-drawn", !isWaiting() && !hasFailed());
}

/** After the view has moved. */
export async function refine() {
  await loadShown();
  show();
}

/** Fetch everything afresh, and go on until no trends are waited for. */
export async function load(options) {
  const ours = ++round;
  for (let waitMs = 400; ours === round; waitMs = Math.min(1.3 * waitMs, 5000), options = {}) {
    await loadWhole(options);
    await refine();
    if (!isWaiting()) return;
    await pause(waitMs);
  }
}

new ResizeObserver(draw).observe(chart);
addEventListener("beforeprint", draw);
