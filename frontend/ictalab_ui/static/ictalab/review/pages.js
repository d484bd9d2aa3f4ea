// Fetches the page that is wanted, then its neighbours, so that turning needs no wait.
import { call, decodeFloats } from "./api.js";
import { GUTTER } from "./canvas.js";
import { neighbour } from "./navigation.js";
import { byId, clamp, recording, state, update, watch } from "./state.js";

const KEPT_PAGES = 12;
const pages = new Map();
const underWay = new Set();
const MOST_UNDER_WAY = 3;

function address(start) {
  const { montage, pairs, seconds, high_pass_hz, low_pass_hz, notch_hz } = state.settings;
  // In steps, so that a small change of the window's size fetches nothing.
  const columns = clamp(Math.ceil(((byId("stage").clientWidth - GUTTER) * devicePixelRatio) / 250) * 250, 250, 8000);
  const query = { montage, pairs: montage === "own" ? pairs : "", start_s: start, seconds, columns, high_pass_hz, low_pass_hz, notch_hz };
  return `/recordings/${recording.id}/traces?${new URLSearchParams(query)}`;
}

async function fetchPage(path) {
  if (pages.has(path) || underWay.has(path) || underWay.size >= MOST_UNDER_WAY) return;
  underWay.add(path);
  try {
    const page = await call("GET", path);
    for (const { runs } of page.traces) for (const run of runs) run.values = decodeFloats(run.values);
    pages.set(path, page);
  } catch (error) {
    // A neighbour that failed is asked for again when it is turned to.
    pages.set(path, { problem: error.message, canRetry: ![400, 401].includes(error.status), wasWanted: path === address(state.start) });
  }
  underWay.delete(path);
  if (pages.size > KEPT_PAGES) pages.delete(pages.keys().next().value);
  showWanted();
}

function showWanted() {
  const wanted = address(state.start);
  if (pages.get(wanted)?.wasWanted === false) pages.delete(wanted);
  const page = pages.get(wanted) ?? null;
  // Never the old traces under a new time axis.
  if (page !== state.page) update({ page });
  if (!page) return fetchPage(wanted);
  pages.delete(wanted);
  pages.set(wanted, page);
  if (!page.problem) for (const direction of [1, -1]) fetchPage(address(neighbour(direction)));
}

function showCondition() {
  const { page } = state;
  byId("stage").ariaBusy = String(!page);
  byId("stage").dataset.start = page?.traces ? page.start_s : "";
  byId("page-problem").hidden = !page?.problem;
  byId("page-problem-text").textContent = page?.problem ?? "";
  byId("page-retry").hidden = !page?.canRetry;
}

function showNotices() {
  const { page, scale } = state;
  if (!page) return;
  const isReduced = page.traces && scale?.drawn > scale?.usual;
  const reduced = isReduced ? [`Large waves: ${scale.drawn} µV/mm, not ${scale.usual}.`] : [];
  const text = [...(page.notices ?? []), ...reduced].join(" ");
  Object.assign(byId("page-notices"), { textContent: text, title: text, hidden: !text });
}

export function startPages() {
  watch("start settings size", showWanted);
  watch("page", showCondition);
  watch("page scale", showNotices);
  byId("page-retry").addEventListener("click", () => {
    for (const [path, { problem }] of pages) if (problem) pages.delete(path);
    showWanted();
    byId("stage").focus();
  });
}
