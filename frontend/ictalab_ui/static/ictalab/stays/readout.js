// What lies at one moment of the stay, in words.
import { duration } from "../js/times.js";
import { trendsOf } from "./loading.js";
import { recordingAt, spell, stay } from "./state.js";

const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;

function describeEvent({ kind, title, text, start_s, end_s }) {
  return kind === "note" ? `Note: ${text}` : `${title}, ${duration(end_s - start_s)} (${text})`;
}

function describeTrends(recording, time) {
  const { columns, scores } = trendsOf(recording) ?? {};
  const own = time - recording.start_s;
  const score = scores?.highest[scores.times_s.findIndex((end) => own <= end && own > end - scores.step_s)];
  const found = score === undefined ? [] : [`score ${score.toFixed(2)}`];
  if (!columns) return found;
  const n = Math.floor((time - columns.start_s) / columns.column_s);
  const sides = (spelled) => ["L", "R"].map(
    (name, side) => `${name} ${Number.isFinite(columns.suppression[2 * n + side]) ? spelled(2 * n + side) : "unknown"}`,
  ).join(", ");
  found.push(
    `aEEG ${sides((at) => `${columns.aeeg_low_uv[at].toFixed(0)}–${columns.aeeg_high_uv[at].toFixed(0)} µV`)}`,
    `asymmetry ${Number.isFinite(columns.asymmetry[n]) ? columns.asymmetry[n].toFixed(2) : "unknown"}`,
    `suppression ${sides((at) => percent(columns.suppression[at]))}`,
  );
  return found;
}

/** Two lines: the moment with its event, and the values there. */
export function describe(time, event) {
  const recording = event ? stay.recordings.find(({ id }) => id === event.recording_id) : recordingAt(time);
  if (!recording) return `${spell(time)} · not recorded`;
  const hour = stay.hours.find(({ start_s, end_s }) => time >= start_s && time < end_s);
  const place = [spell(time), event && describeEvent(event), recording.name, recording.is_read ? "read" : "not read"];
  if (recording.screening !== "screened") place.push("not screened");
  const burden = hour?.seizure_s ? [`burden ${percent(hour.seizure_s / 3600, 1)}`] : [];
  return `${place.filter(Boolean).join(" · ")}\n${[...burden, ...describeTrends(recording, time)].join(" · ")}`;
}
