// The two fields that take a time: elapsed, and on the clock.
import { clock, elapsed } from "../js/times.js";
import { goTo } from "./navigation.js";
import { byId, recording, say, state } from "./state.js";
import { momentsOnTheClock, parseTime } from "./times.js";

const { clock_s, span_s } = recording;

function arrive(time) {
  goTo(time, state.start);
  say(recording.gaps.some(([from, to]) => from < time && time < to) ? "Nothing was recorded at that time." : "");
  byId("stage").focus();
}

function goToElapsed(event) {
  event.preventDefault();
  const time = parseTime(byId("cursor-time").value);
  if (time <= span_s + 0.05) arrive(time);
  else say(`Type seconds or h:mm:ss, up to ${elapsed(span_s)}.`, "danger");
}

/** Of several days that have the time, the nearest to the cursor. */
function goToClock(event) {
  event.preventDefault();
  const moments = momentsOnTheClock(byId("cursor-clock").value, clock_s, span_s);
  if (!moments) say("Type a time of day, such as 14:05, 14:05:30 or 02:10 day 2.", "danger");
  else if (!moments.length) say(`The recording runs from ${clock(0, clock_s)} to ${clock(span_s, clock_s)}.`, "danger");
  else arrive(moments.sort((a, b) => Math.abs(a - state.cursor) - Math.abs(b - state.cursor))[0]);
}

export function startGoingTo() {
  for (const [id, go] of [["go-to", goToElapsed], ["go-to-clock", goToClock]]) {
    byId(id)?.addEventListener("submit", go);
    byId(id)?.addEventListener("keydown", ({ key }) => { if (key === "Escape") arrive(state.cursor); });
  }
}
