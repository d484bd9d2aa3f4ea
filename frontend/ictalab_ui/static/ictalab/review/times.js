// Times as readers type them, and the ticks of a time axis.
import { DAY_S } from "../js/times.js";

const STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S, 7 * DAY_S, 60 * DAY_S];
const CLOCK = /^(\d{1,2})[:.h]?(\d{2})(?:[:.]?(\d{2}))?\s*([ap]m)?[\s,]*\(?(?:day\s*(\d+))?\)?$/i;

/** Seconds, m:ss or h:mm:ss. NaN for anything else. */
export function parseTime(text) {
  const cleaned = text.trim().replace(",", ".").replace(/\s*s$/i, "");
  if (!/^(\d+:){0,2}\d+(\.\d+)?$/.test(cleaned)) return NaN;
  return cleaned.split(":").reduce((total, part) => total * 60 + Number(part), 0);
}

/**
 * The seconds at which a recording that starts `startS` past midnight shows a time of day, such as 14:05,
 * 2:05 pm or 02:10:00 (day 2): one for each day that has it. Null if the text is no time of day.
 */
export function momentsOnTheClock(text, startS, spanS) {
  const [, hours, minutes, seconds, half, day] = CLOCK.exec(text.trim()) ?? [];
  if (!hours || hours > (half ? 12 : 23) || minutes > 59 || seconds > 59) return null;
  const hour = half ? (hours % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const first = hour * 3600 + minutes * 60 + Number(seconds ?? 0) - startS;
  const days = day ? [day - 1] : Array.from({ length: Math.ceil(spanS / DAY_S) + 1 }, (_, n) => n);
  // 14:05 is a whole minute, within which the recording may start.
  const lengthS = seconds ? 1 : 60;
  const moments = days.map((n) => first + n * DAY_S).filter((time) => time > -lengthS && time <= spanS);
  return moments.map((time) => Math.max(time, 0));
}

/** Round moments from `from` to `to`, at least `leastS` apart. */
export function ticks(from, to, leastS) {
  const step = STEPS_S.find((one) => one >= leastS) ?? STEPS_S.at(-1);
  const moments = [];
  for (let n = Math.ceil(from / step - 1e-9); n * step <= to + 1e-9; n++) moments.push(n * step);
  return { step, moments };
}
