// The threshold slider and the score timeline. Every figure comes from the server, worked out already.
import { draw } from "../js/plots.js";

const byId = (id) => document.getElementById(id);
const { tuned, thresholds } = JSON.parse(byId("threshold-data").textContent);
const [slider, reset, timeline, recording] = ["threshold", "threshold-reset", "timeline", "recording"].map(byId);
const PICKED = { text: "Optimistic: threshold picked on test data", name: "picked", xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "bottom", showarrow: false, bgcolor: "#fdf4df", font: { color: "#7a4f00", size: 11 } };

let point = tuned;
let span = null;
let request = null;

/** A saved copy of the plot must say too that its threshold was not the tuned one. */
function annotations(layout) {
  const others = (layout.annotations ?? []).filter(({ name }) => name !== PICKED.name);
  return point === tuned ? others : [...others, { ...PICKED }];
}

function movePlot(plot) {
  if (!plot?.data) return;
  const [x, y] = point.positions[plot.id] ?? [];
  const change = plot.id === "confusion" ? point.confusion : { x: [x], y: [y] };
  if (plot.id === "trade-off") {
    const [low, high] = point.false_alarms_interval;
    Object.assign(change, { "error_x.array": [high - x], "error_x.arrayminus": [x - low] });
  }
  const update = Object.fromEntries(Object.entries(change).map(([name, value]) => [name, [value]]));
  window.Plotly.update(plot, update, { annotations: annotations(plot.layout) }, [plot.data.length - 1]);
}

function showPoint() {
  const isTuned = point === tuned;
  byId("threshold-value").textContent = isTuned ? "As tuned" : point.threshold.toFixed(2);
  byId("threshold-warning").hidden = reset.disabled = isTuned;
  byId("threshold-panel").classList.toggle("moved", !isTuned);
  const reasons = new Set();
  for (const cell of document.querySelectorAll("[data-figure]")) {
    const { text, reason } = point.figures[cell.dataset.figure];
    cell.textContent = text;
    if (reason) reasons.add(reason);
  }
  for (const cell of document.querySelectorAll("[data-basis]")) {
    const { interval, basis } = point.figures[cell.dataset.basis];
    cell.textContent = `${basis}\n95%: ${interval}`;
  }
  byId("threshold-reasons").textContent = `Undefined: ${[...reasons].join(" ")}`;
  byId("threshold-reasons").hidden = !reasons.size;
  for (const name of ["confusion", ...Object.keys(point.positions)]) movePlot(byId(name));
}

async function showTimeline() {
  request?.abort();
  const { signal } = (request = new AbortController());
  const address = new URL(timeline.dataset.source, location);
  address.searchParams.set("recording", recording.value);
  if (point !== tuned) address.searchParams.set("threshold", point.threshold);
  if (span) for (const [n, name] of ["start_s", "end_s"].entries()) address.searchParams.set(name, span[n]);
  byId("timeline-viewer").href = `${recording.selectedOptions[0].dataset.viewer}?t=${Math.max(0, span?.[0] ?? 0)}`;
  timeline.ariaBusy = "true";
  const problem = byId("timeline-problem");
  try {
    const response = await fetch(address, { signal });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const figure = await response.json();
    figure.layout.annotations = annotations(figure.layout);
    await draw(timeline, figure);
    problem.hidden = true;
  } catch (error) {
    if (signal.aborted) return;
    problem.textContent = `The scores could not be fetched: ${error.message}.`;
    problem.hidden = false;
    timeline.ariaBusy = "false";
  }
}

// A long recording arrives thinned, so each zoom fetches its span afresh.
timeline.addEventListener("plot:drawn", () => {
  timeline.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((name) => name.startsWith("xaxis."))) return;
    span = "xaxis.range[0]" in change && "xaxis.range[1]" in change ? [...timeline.layout.xaxis.range] : null;
    showTimeline();
  });
  timeline.on("plotly_click", ({ points }) => {
    const error = points.find(({ data }) => data.name.startsWith("False "));
    if (error) location.assign(`${byId("timeline-viewer").pathname}?t=${error.x}`);
  });
  timeline.on("plotly_doubleclick", () => { span = null; showTimeline(); });
}, { once: true });

recording.addEventListener("change", () => { span = null; showTimeline(); });
slider.addEventListener("input", () => {
  point = thresholds[Math.round(slider.valueAsNumber * (thresholds.length - 1))];
  showPoint();
});
slider.addEventListener("change", showTimeline);
reset.addEventListener("click", () => {
  point = tuned;
  slider.value = slider.defaultValue;
  slider.focus();
  showPoint();
  showTimeline();
});
document.addEventListener("plot:drawn", ({ target }) => {
  if (point !== tuned && target !== timeline) movePlot(target);
});
showPoint();
showTimeline();
