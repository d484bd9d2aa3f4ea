// The lists beside the traces. Users' text only ever becomes textContent.
import { duration, elapsed } from "../js/times.js";
import { revert, showDetection, withdraw } from "./editing.js";
import { isActive } from "./models.js";
import { show } from "./navigation.js";
import {
  byId, element, recording, selectedDetection, selectedMark, shownDetections, state, update, watch,
} from "./state.js";
import { verdictOn } from "./wording.js";

const MOST_LISTED = 100;
const STATUSES = {
  open: ["Not fully reviewed", "", "Not used to train or test until someone has looked through all of it."],
  partly: ["Partly labelled", "warning", "Not used to train or test until someone has read all of it."],
  reviewed: ["Fully reviewed", "success", "Used to train and test. Whatever is not marked counts as seizure-free."],
  "seizure-free": ["Seizure-free", "success", "Used to train and test."],
  inconclusive: ["Inconclusive", "warning", "Read in full, but not used to train or test while a verdict is unsure."],
};
const TONES = { pending: "warning", unsure: "warning", accepted: "success", rejected: "" };

function button(className, act, ...children) {
  const made = element("button", className, ...children);
  made.addEventListener("click", act);
  return made;
}

/** As the server's pages spell a date, in the same time zone. */
function when(moment) {
  const style = { dateStyle: "medium", timeStyle: "short", hourCycle: "h23", timeZone: recording.time_zone };
  const parts = new Intl.DateTimeFormat("en-US", style).formatToParts(new Date(moment));
  const { day, month, year, hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  return `${day} ${month} ${year}, ${hour}:${minute}`;
}

const hint = (...parts) => element("span", "hint", parts.filter(Boolean).join(" · "));
const heading = ({ start_s, end_s }) => `${elapsed(start_s)}${end_s > start_s ? `, ${duration(end_s - start_s)}` : ""}`;

/** Of a long list, the events around the cursor. */
function fill(name, events, open, describe) {
  const ahead = events.findIndex(({ start_s }) => start_s >= state.cursor);
  const first = Math.max(0, Math.min((ahead < 0 ? events.length : ahead) - MOST_LISTED / 2, events.length - MOST_LISTED));
  const list = byId(`${name}-list`);
  const focused = list.contains(document.activeElement) && document.activeElement.dataset.key;
  list.replaceChildren(...events.slice(first, first + MOST_LISTED).map((event, n) => {
    const entry = button("event", () => open(event), ...describe(event));
    entry.dataset.key = event.id ?? first + n;
    entry.ariaCurrent = event.id && event.id === state.selected ? "true" : null;
    return element("li", "", entry);
  }));
  if (events.length > MOST_LISTED) list.append(element("li", "hint", `The ${MOST_LISTED} nearest to the cursor are listed.`));
  if (focused) list.querySelector(`[data-key="${focused}"]`)?.focus();
  const current = list.querySelector("[aria-current]");
  if (current) list.scrollTop = current.offsetTop - list.clientHeight / 3;
  byId(`${name}-count`).textContent = events.length.toLocaleString("en");
}

function showLists() {
  fill("marks", state.review.marks, show, (mark) => [heading(mark), hint(mark.source_label, mark.origin, mark.author, mark.adjusted_by && `adjusted by ${mark.adjusted_by}`)]);
  fill("detections", shownDetections(), showDetection, (one) => [
    heading(one),
    element("span", `badge ${TONES[one.state]}`, verdictOn(one)),
    hint(one.located, `Confidence ${one.confidence.toFixed(2)}`),
    one.verdict && hint(one.verdict.event_type_label, one.verdict.note, one.verdict.author),
  ]);
  if (recording.n_annotations) fill("annotations", state.annotations, show, (note) => [heading(note), hint(note.text)]);
}

function showControls() {
  const { status, status_credit, marks } = state.review;
  const [name, tone, meaning] = STATUSES[status === "open" && marks.length ? "partly" : status];
  Object.assign(byId("review-status"), { textContent: name, className: `badge ${tone}` });
  byId("review-meaning").textContent = `${status_credit ? `${status_credit}. ` : ""}${meaning}`;
  const seen = `${Math.round(100 * state.seen.share)}% seen`;
  byId("review-progress").textContent = `${name} · ${seen}`;
  byId("share-seen").textContent = seen;
  const detection = selectedDetection();
  const isInDoubt = state.review.unsure.length > 0;
  Object.assign(byId("explained"), { textContent: detection?.explained ?? "", hidden: !detection?.explained });
  const conditions = {
    "open-with-marks": status === "open" && !isInDoubt && marks.length,
    "open-without-marks": status === "open" && !isInDoubt && !marks.length,
    "open-in-doubt": status === "open" && isInDoubt,
    "left-unsure": state.review.unsure.some((one) => !one.detection_id),
    closed: status !== "open",
    mark: selectedMark(),
    pending: detection?.state === "pending",
    detection,
    undecided: ["pending", "unsure"].includes(detection?.state),
    decided: detection?.verdict,
    waiting: detection?.state !== "pending" && (recording.in_worklist || state.review.detections.some((one) => one.state === "pending")),
    screened: state.review.screenings.length,
    unscreened: !state.review.screenings.length,
    idle: !state.review.attempts.some(isActive),
  };
  for (const one of document.querySelectorAll("[data-when]")) one.hidden = !conditions[one.dataset.when];
}

function showScreenings() {
  const { screenings } = state.review;
  byId("screening").replaceChildren(...screenings.map(({ id, model }) => new Option(model, id, false, id === state.screening)));
  const warnings = screenings.find(({ id }) => id === state.screening)?.warnings ?? [];
  byId("screening-warnings").replaceChildren(...warnings.map((text) => element("p", "notice warning", text)));
}

function showUnsure() {
  byId("unsure-list").replaceChildren(...state.review.unsure.filter((one) => !one.detection_id).map((one) => element(
    "li", "change",
    button("event", () => show({ start_s: one.start_s }), heading(one)),
    recording.can_label && button("button small", () => withdraw(one), "Withdraw verdict"),
    hint(one.event_type_label, one.note, one.author),
  )));
}

function showHistory() {
  const { history, n_changes } = state.review;
  byId("history-count").textContent = n_changes;
  byId("history-list").replaceChildren(...history.map((change) => element(
    "li", "change",
    element("span", "", `${change.number}. ${change.text}`),
    recording.can_label && change.can_undo && button("button small", () => revert(change), change.action === "removed" ? "Restore" : "Undo"),
    hint(change.author, change.source_label, change.origin, when(change.created_at)),
  )));
}

export function startPanel() {
  watch("review screening annotations selected start", showLists);
  watch("review selected seen", showControls);
  watch("review", showUnsure);
  watch("review screening", showScreenings);
  watch("review", showHistory);
  byId("screening").addEventListener("change", ({ target }) => update({ screening: target.value, selected: null }));
  byId("withdraw")?.addEventListener("click", () => withdraw(selectedDetection().verdict));
}
