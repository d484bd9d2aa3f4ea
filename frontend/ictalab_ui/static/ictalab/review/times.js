// Times as readers write them.
import { recording } from "./state.js";

const DAY_S = 86400;
const STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S, 7 * DAY_S, 60 * DAY_S];
const two = (value) => String(value).padStart(2, "0");

export function elapsed(seconds, decimals = 0) {
  const [whole, fraction] = Math.max(0, seconds).toFixed(decimals).split(".");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}${fraction ? `.${fraction}` : ""}`;
}

export function clock(seconds, decimals = 0) {
  const total = Number((recording.clock_s + seconds).toFixed(decimals));
  const days = Math.floor(total / DAY_S);
  return elapsed(total % DAY_S, decimals).replace(/^\d:/, "0$&") + (days ? ` +${days}d` : "");
}

export function duration(seconds) {
  if (seconds < 120) return `${Number(seconds.toFixed(1))} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Number((seconds / 3600).toFixed(1))} h`;
}

/** Seconds, m:ss or h:mm:ss. NaN for anything else. */
export function parseTime(text) {
  const cleaned = text.trim().replace(",", ".").replace(/\s*s$/i, "");
  if (!/^(\d+:){0,2}\d+(\.\d+)?$/.test(cleaned)) return NaN;
  return cleaned.split(":").reduce((total, part) => total * 60 + Number(part), 0);
}

/** Round moments from `from` to `to`, at least `leastS` apart. */
export function ticks(from, to, leastS) {
  const step = STEPS_S.find((one) => one >= leastS) ?? STEPS_S.at(-1);
  const moments = [];
  for (let n = Math.ceil(from / step - 1e-9); n * step <= to + 1e-9; n++) moments.push(n * step);
  return { step, moments };
}
