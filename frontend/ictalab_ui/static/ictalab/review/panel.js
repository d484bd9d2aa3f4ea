// The lists beside the traces. Users' text only ever becomes textContent.
import { revert, showDetection, withdraw } from "./editing.js";
import { show } from "./navigation.js";
import { byId, overlaps, recording, selectedDetection, selectedMark, shownDetections, state, update, watch } from "./state.js";
import { duration, elapsed } from "./times.js";

const MOST_LISTED = 100;
const STATUSES = {
  open: ["Not fully reviewed", "", "Not used to train or test until someone has looked through all of it."],
  partly: ["Partly labelled", "warning", "Not used to train or test until someone has read all of it."],
  reviewed: ["Fully reviewed", "success", "Used to train and test. Whatever is not marked counts as seizure-free."],
  "seizure-free": ["Seizure-free", "success", "Used to train and test."],
};
const TONES = { pending: "warning", accepted: "success", rejected: "" };

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children.filter(Boolean));
  return made;
}

function button(className, act, ...children) {
  const made = element("button", className, ...children);
  made.addEventListener("click", act);
  return made;
}

const when = (moment) => new Date(moment).toLocaleString("en-GB", { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit" });
const hint = (...parts) => element("span", "hint", parts.filter(Boolean).join(" · "));
const heading = ({ start_s, end_s }) => `${elapsed(start_s, 1)}${end_s > start_s ? `, ${duration(end_s - start_s)}` : ""}`;

function outcome({ state: verdict, start_s, end_s }) {
  if (verdict !== "accepted") return verdict === "pending" ? "To review" : "Rejected";
  return state.review.marks.some((mark) => overlaps(mark, start_s, end_s)) ? "Accepted" : "Accepted, unmarked";
}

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
    element("span", `badge ${TONES[one.state]}`, outcome(one)),
    hint(`Confidence ${one.confidence.toFixed(2)}`, one.verdict?.author),
  ]);
  if (recording.n_annotations) fill("annotations", state.annotations, show, (note) => [heading(note), hint(note.text)]);
}

function showControls() {
  const { status, status_credit, marks } = state.review;
  const [name, tone, meaning] = STATUSES[status === "open" && marks.length ? "partly" : status];
  Object.assign(byId("review-status"), { textContent: name, className: `badge ${tone}` });
  byId("review-meaning").textContent = `${status_credit ? `${status_credit}. ` : ""}${meaning}`;
  const detection = selectedDetection();
  Object.assign(byId("explained"), { textContent: detection?.explained ?? "", hidden: !detection?.explained });
  const conditions = {
    "open-with-marks": status === "open" && marks.length,
    "open-without-marks": status === "open" && !marks.length,
    closed: status !== "open",
    mark: selectedMark(),
    pending: detection?.state === "pending",
    decided: detection?.verdict,
    waiting: detection?.state !== "pending" && (recording.in_worklist || state.review.detections.some((one) => one.state === "pending")),
    screened: state.review.screenings.length,
  };
  for (const one of document.querySelectorAll("[data-when]")) one.hidden = !conditions[one.dataset.when];
}

function showScreenings() {
  const { screenings } = state.review;
  byId("screening").replaceChildren(...screenings.map(({ id, model }) => new Option(model, id, false, id === state.screening)));
  const warnings = screenings.find(({ id }) => id === state.screening)?.warnings ?? [];
  byId("screening-warnings").replaceChildren(...warnings.map((text) => element("p", "notice warning", text)));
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
  watch("review selected", showControls);
  watch("review screening", showScreenings);
  watch("review", showHistory);
  byId("screening").addEventListener("change", ({ target }) => update({ screening: target.value, selected: null }));
  byId("withdraw")?.addEventListener("click", () => withdraw(selectedDetection()));
}
