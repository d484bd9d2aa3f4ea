// How times are spelled for people. ictal.core.times spells them in the same way.
export const DAY_S = 86400;
const two = (value) => String(value).padStart(2, "0");
const unbroken = (text) => text.replaceAll(" ", "\u00a0");
const minutesAndSeconds = (whole) => `${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;

/** A moment, counted from a recording's start: 1:02:03, or 1:02:03.5 between seconds. */
export function elapsed(seconds) {
  const tenths = Math.round(10 * Math.max(seconds, 0));
  const whole = Math.floor(tenths / 10);
  return `${Math.floor(whole / 3600)}:${minutesAndSeconds(whole)}${tenths % 10 ? `.${tenths % 10}` : ""}`;
}

export const span = (startS, endS) => `${elapsed(startS)}–${elapsed(endS)}`;

/** The time of day, `seconds` after a start that is `startS` past midnight: 09:05:00, or 02:10:00 (day 2). */
export function clock(seconds, startS = 0) {
  if (startS === null) return "";
  const whole = Math.floor(Math.round(10 * (startS + Math.max(seconds, 0))) / 10);
  const days = Math.floor(whole / DAY_S);
  const text = `${two(Math.floor(whole / 3600) % 24)}:${minutesAndSeconds(whole)}`;
  return days ? unbroken(`${text} (day ${days + 1})`) : text;
}

/** A length of time: 4.5 s, 45 s, 3 min 20 s or 26 h 5 min. */
export function duration(seconds) {
  if (seconds < 59.5) return unbroken(`${seconds < 10 ? Math.round(10 * seconds) / 10 : Math.round(seconds)} s`);
  const inTwoUnits = (count, large, small) => unbroken(
    `${Math.floor(count / 60).toLocaleString("en")} ${large}${count % 60 ? ` ${count % 60} ${small}` : ""}`,
  );
  const whole = Math.round(seconds);
  return whole < 3600 ? inTwoUnits(whole, "min", "s") : inTwoUnits(Math.round(seconds / 60), "h", "min");
}
