// The trends and scores of the whole stay, and finer ones of the part that is shown.
import { call } from "../review/api.js";
import { decodeColumns } from "../trends/data.js";
import { byId, stay, view } from "./state.js";

const path = byId("stay-chart").dataset.trends;
const recordings = new Map(stay.recordings.map((one) => [one.id, one]));
let whole = new Map();
const part = { from: 0, to: 0, found: whole };
let newest = 0;
let isAsked = false;

/** Why the latest request failed, if it did. */
export let problem = "";

async function fetchBetween(from, to, columns) {
  const answers = await call("GET", `${path}&${new URLSearchParams({ start_s: from, end_s: to, columns })}`);
  return new Map(answers.map((answer) => {
    const { start_s, stretches } = recordings.get(answer.recording_id) ?? {};
    const decoded = answer.columns && { ...decodeColumns(answer.columns, start_s), stretches };
    return [answer.recording_id, { ...answer, columns: decoded }];
  }));
}

// The stored levels are four times apart, so this gives from half a column to two for each pixel.
const columnsWanted = () => Math.min(Math.max(Math.round(1.7 * byId("stay-chart").clientWidth), 1500), 4000);
const anyIs = (...states) => [...whole.values()].some(({ state }) => states.includes(state));
export const isWaiting = () => !problem && anyIs("waiting");
export const hasFailed = () => Boolean(problem) || anyIs("failed", "missing");
export const statusOf = (recording) => whole.get(recording.id);

/** The finest trends and scores of a recording that are at hand for what is shown. */
export function trendsOf(recording) {
  const finer = part.from <= view.from && part.to >= view.to && part.found.get(recording.id);
  return finer || statusOf(recording);
}

async function noting(work) {
  try {
    await work();
    problem = "";
  } catch (error) {
    problem = `The trends could not be fetched. ${error.message}`;
  }
}

/** Trends that are missing are asked for, and with `again` those that failed too. */
export const loadWhole = ({ again = false } = {}) => noting(async () => {
  const fetchWhole = () => fetchBetween(stay.start_s, stay.end_s, columnsWanted());
  if (again) await call("POST", path);
  whole = await fetchWhole();
  if (!isAsked && !again && anyIs("missing", "waiting")) {
    await call("POST", path);
    whole = await fetchWhole();
  }
  isAsked = true;
});

export async function loadShown() {
  const [number, { from, to }] = [++newest, view];
  if (from <= stay.start_s && to >= stay.end_s) return void Object.assign(part, { from: 0, to: 0 });
  await noting(async () => {
    const found = await fetchBetween(from, to, columnsWanted());
    if (number === newest) Object.assign(part, { from, to, found });
  });
}
