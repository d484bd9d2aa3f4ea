// The time axis: the time of day under each day's name, or else each recording's own time.
import { DAY_S, clock, elapsed } from "../js/times.js";
import { COLOURS, box, label } from "../review/canvas.js";
import { stay, view } from "./state.js";

const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];
const LEAST_APART = 70;

export function drawAxis(pen, { x, width, height, xOf }) {
  const leastS = ((view.to - view.from) * LEAST_APART) / width;
  const step = STEPS_S.find((one) => one >= leastS) ?? DAY_S * Math.ceil(leastS / DAY_S);
  const ticks = (origin, end, spelled) => {
    const first = Math.ceil((Math.max(view.from, origin) - origin) / step);
    for (let time = origin + first * step; time <= Math.min(view.to, end); time += step) {
      const text = spelled(time - origin);
      const half = pen.measureText(text).width / 2;
      const hasRoom = xOf(time) + half <= x + width && (end === Infinity || xOf(end) - xOf(time) >= 2.2 * half);
      box(pen, COLOURS.muted, xOf(time), height - 3, 1, 3);
      if (hasRoom) label(pen, COLOURS.muted, text, xOf(time), height - 9, "center");
    }
  };
  if (!stay.has_clock) return stay.recordings.forEach(({ start_s, end_s }) => ticks(start_s, end_s, elapsed));
  ticks(0, Infinity, (time) => clock(time % DAY_S).slice(0, step < 60 ? 8 : 5));
  pen.font = `600 ${pen.font}`;
  for (let day = Math.floor(view.from / DAY_S); day * DAY_S < view.to; day++) {
    const [left, right] = [Math.max(xOf(day * DAY_S), x), Math.min(xOf((day + 1) * DAY_S), x + width)];
    const text = `Day ${day + 1}`;
    box(pen, day % 2 ? COLOURS.grid : COLOURS.fineGrid, left, 0, right - left, 14);
    if (right - left > pen.measureText(text).width + 6) label(pen, COLOURS.ink, text, left + 4, 7.5);
  }
}
