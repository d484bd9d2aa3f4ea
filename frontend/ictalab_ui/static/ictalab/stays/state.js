// The stay, and the part of it that is shown. Times are seconds on the stay's clock.
import { clock, elapsed } from "../js/times.js";

export const byId = (id) => document.getElementById(id);
export const stay = JSON.parse(byId("stay-data").textContent);
export const view = { from: stay.start_s, to: stay.end_s };

/** Where recordings overlap, the later one. */
export const recordingAt = (time, slackS = 0) => stay.recordings.findLast(
  ({ stretches }) => stretches.some(([start, end]) => time >= start - slackS && time <= end + slackS),
);

export function spell(time) {
  if (stay.has_clock) return clock(time);
  const recording = stay.recordings.findLast(({ start_s }) => start_s <= time) ?? stay.recordings[0];
  return time > recording.end_s ? "Between recordings" : elapsed(Math.floor(time - recording.start_s));
}
