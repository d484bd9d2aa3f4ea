// Turns the pages by themselves. Each is drawn before its time starts, so a slow network skips none.
import { lastStart, turn } from "./navigation.js";
import { byId, say, state, update, watch } from "./state.js";

let timer;
let turnedTo; // Any other move is the reader's own, and stops the paging.

const pause = () => { if (state.isPlaying) update({ isPlaying: false }); };

export function playOrPause() {
  turnedTo = state.start;
  say("");
  update({ isPlaying: !state.isPlaying });
}

function turnOn() {
  if (state.start >= lastStart()) {
    pause();
    say("This is the last page.");
    return;
  }
  turn(1);
  turnedTo = state.start;
}

function schedule() {
  clearTimeout(timer);
  byId("play").textContent = state.isPlaying ? "Pause" : "Play";
  if (state.start !== turnedTo || state.page?.problem || state.draft) pause();
  if (state.isPlaying && state.page) timer = setTimeout(turnOn, 1000 / state.settings.speed);
}

export function startPlaying() {
  watch("isPlaying page start settings draft", schedule);
  document.addEventListener("visibilitychange", pause);
  byId("stage").addEventListener("pointerdown", pause);
  addEventListener("focusin", ({ target }) => { if (target.closest("input, dialog")) pause(); });
}
