// The EEG viewer: starts its parts, and gives each key and button its command.
import { call } from "./api.js";
import * as editing from "./editing.js";
import { startGoingTo } from "./going-to.js";
import { resizeOverview, startLayout, switchPanel } from "./layout.js";
import { startModels } from "./models.js";
import { goTo, jump, moveCursor, scrollTo, startNavigation, turn } from "./navigation.js";
import { startOverview } from "./overview.js";
import { startPages } from "./pages.js";
import { startPanel } from "./panel.js";
import { startPaper } from "./paper.js";
import { playOrPause, startPlaying } from "./playing.js";
import { cancel, startPointer } from "./pointer.js";
import { startPolling } from "./polling.js";
import { startSeen } from "./seen.js";
import { link, startSettings, step, stepSensitivity } from "./settings.js";
import { byId, recording, say, state, update } from "./state.js";
import { startTraces } from "./traces.js";
import { describeVerdict, startVerdictForm } from "./verdict.js";

const ANNOTATIONS_AT_ONCE = 1000;

async function copyLink() {
  try {
    await navigator.clipboard.writeText(link());
    say("The link to this moment, with these settings, is copied.", "success");
  } catch {
    say("The browser would not copy it. Its address bar has the same link.", "danger");
  }
}

// These go on for as long as the key is held.
const MOVES = {
  ArrowRight: () => turn(1),
  ArrowLeft: () => turn(-1),
  PageDown: () => turn(1),
  PageUp: () => turn(-1),
  "Shift+ArrowRight": () => scrollTo(state.start + 1),
  "Shift+ArrowLeft": () => scrollTo(state.start - 1),
  Home: () => goTo(0),
  End: () => goTo(recording.span_s),
  ArrowUp: () => stepSensitivity(-1),
  ArrowDown: () => stepSensitivity(1),
  "+": () => step("seconds", -1),
  "=": () => step("seconds", -1),
  "-": () => step("seconds", 1),
  l: () => moveCursor(0.01),
  j: () => moveCursor(-0.01),
  "Shift+l": () => moveCursor(0.1),
  "Shift+j": () => moveCursor(-0.1),
  n: () => jump(1),
  p: () => jump(-1),
};
const COMMANDS = {
  ...MOVES,
  m: () => step("montage", 1, { wraps: true }),
  f: () => step("polarity", 1, { wraps: true }),
  t: () => byId("cursor-time").select(),
  k: () => (byId("cursor-clock") ? byId("cursor-clock").select() : say("The file does not give the time of day.")),
  " ": playOrPause,
  "[": () => step("speed", -1),
  "]": () => step("speed", 1),
  c: copyLink,
  o: resizeOverview,
  i: switchPanel,
  s: () => editing.setEdge("start_s"),
  e: () => editing.setEdge("end_s"),
  g: editing.moveToCursor,
  Delete: editing.removeMark,
  Backspace: editing.removeMark,
  a: () => editing.decide("accepted"),
  d: () => editing.decide("accepted", { adjusts: true }),
  r: () => editing.decide("rejected"),
  q: () => editing.decide("unsure"),
  v: describeVerdict,
  w: editing.nextDetection,
  u: editing.undo,
  "Control+z": editing.undo,
  Escape: cancel,
  "?": () => byId("keys").showModal(),
};

function nameOf({ key, shiftKey, ctrlKey, metaKey, altKey }) {
  const name = key.length === 1 ? key.toLowerCase() : key;
  // A sign such as ? needs Shift on some keyboards and not on others.
  const shift = shiftKey && /^[a-z]/i.test(name);
  return `${ctrlKey || metaKey ? "Control+" : ""}${altKey ? "Alt+" : ""}${shift ? "Shift+" : ""}${name}`;
}

function startCommands() {
  document.addEventListener("keydown", (event) => {
    if (event.target.closest("input, select, textarea") || document.querySelector("dialog[open], :popover-open")) return;
    const name = nameOf(event);
    if (!COMMANDS[name] || (name === " " && event.target.closest("button, summary"))) return;
    event.preventDefault();
    if (!event.repeat || name in MOVES) COMMANDS[name]();
  });
  document.addEventListener("click", ({ target, detail: nClicks }) => {
    const { command, status } = target.closest("button")?.dataset ?? {};
    // After a click by mouse, Space must play, and not press that button again.
    if (nClicks && (command || status || target.closest(".event"))) byId("stage").focus({ preventScroll: true });
    if (command) COMMANDS[command]();
    if (status) editing.setStatus(status);
  });
}

function followSize() {
  const observer = new ResizeObserver(() => requestAnimationFrame(() => update({ size: null })));
  for (const id of ["stage", "sheet"]) observer.observe(byId(id));
  // A window can move to a screen of another density and keep its size.
  const followDensity = () => matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", () => {
    update({ size: null });
    followDensity();
  }, { once: true });
  followDensity();
}

async function fetchAnnotations() {
  for (let offset = 0; offset < recording.n_annotations; offset += ANNOTATIONS_AT_ONCE) {
    const { items } = await call("GET", `/recordings/${recording.id}/annotations?limit=${ANNOTATIONS_AT_ONCE}&offset=${offset}`);
    const notes = items.map(({ onset_s, duration_s, text }) => ({ start_s: onset_s, end_s: onset_s + (duration_s ?? 0), text }));
    update({ annotations: state.annotations.concat(notes) });
  }
}

const query = new URLSearchParams(location.search);
startLayout();
startSettings(query);
startNavigation(query);
editing.startEditing(query);
startModels(query);
for (const start of [
  startPages, startTraces, startPaper, startOverview, startPanel, startPointer, startCommands, startGoingTo,
  startPlaying, startSeen, startVerdictForm, startPolling, followSize,
]) start();
fetchAnnotations().catch((error) => say(`The annotations could not be fetched. ${error.message}`, "danger"));
