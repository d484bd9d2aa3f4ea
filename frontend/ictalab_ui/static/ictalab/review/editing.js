// Saves marks and verdicts one after another, and takes them back.
import { elapsed, span as spanned } from "../js/times.js";
import { call } from "./api.js";
import { goTo, show } from "./navigation.js";
import { withSettings } from "./settings.js";
import { byId, clamp, overlaps, recording, say, selectedDetection, selectedMark, state, update } from "./state.js";

const HERE = `/recordings/${recording.id}`;
const UNDO_KEY = `undo ${recording.user_id} ${recording.study_id}`;
const rounded = (time) => Number(time.toFixed(3));
const span = ({ start_s, end_s }) => spanned(start_s, end_s);

const KEPT = "The finished review is unchanged.";

let queue = Promise.resolve();
let isLeaving = false;

function take(review) {
  if (JSON.stringify(review) !== JSON.stringify(state.review)) update({ review });
  if (!review.screenings.some(({ id }) => id === state.screening) && review.screenings.length) update({ screening: review.screenings[0].id });
}

const refresh = () => call("GET", `${HERE}/review`).then(take, () => {}); // The next refresh tries again.

/** In turn with the changes, so that an old answer never replaces a newer one. It fails as `call` does. */
export function refreshInTurn() {
  const done = queue.then(() => call("GET", `${HERE}/review`)).then(take);
  queue = done.catch(() => {});
  return done;
}

/** Whether to go on. The server is asked, since someone may have finished the review just now. */
async function mayChange(question, place = HERE) {
  const { status } = await call("GET", `${place}/review`).catch(() => state.review);
  if (status === "open" || confirm(`This recording's review is finished. ${question}`)) return true;
  update({ draft: null });
  say(KEPT);
  return false;
}

/** Changes wait their turn, so that each starts from the answer to the one before. */
function change(work) {
  if (!recording.can_label) return say("Your role in this team cannot change labels.", "danger");
  queue = queue.then(async () => {
    if (isLeaving) return;
    try {
      await work();
    } catch (error) {
      say(`Not saved. ${error.message}`, "danger");
      await refresh();
      // A new mark outlives a fault on the way, so that it need not be drawn again.
      if (state.draft?.id || error.status < 500) update({ draft: null });
    }
  });
}

// Kept by the tab, since the worklist goes from one recording to another.
const undoSteps = () => JSON.parse(sessionStorage.getItem(UNDO_KEY) ?? "[]");

function keepUndoSteps(steps) {
  sessionStorage.setItem(UNDO_KEY, JSON.stringify(steps.slice(-100)));
  byId("undo")?.toggleAttribute("disabled", !steps.length);
}

function remember(method, path, text, event) {
  keepUndoSteps([...undoSteps(), { method, path, text, page: location.pathname, id: event.id, time: event.start_s }]);
}

function leaveFor(address, message) {
  isLeaving = true;
  sessionStorage.setItem("viewer message", message);
  location.assign(withSettings(address));
}

/** If the change took in more marks than it `replaces`, the reader is told. */
function saved(answer, text, replaces = Infinity) {
  take(answer.review);
  update({ draft: null });
  if (!answer.change) return say("That is already marked.");
  const { id, before, after } = answer.change;
  update({ selected: after[0]?.id ?? null });
  remember("POST", `/label-changes/${id}/undo`, text, after[0] ?? before[0] ?? { start_s: state.cursor });
  const isJoined = after.length === 1 && before.length > replaces;
  return say(`${text}.${isJoined ? ` It touched another, so they are now one: ${span(after[0])}.` : ""}`, "success");
}

async function save({ id, revision, start_s, end_s }) {
  const times = { start_s: rounded(start_s), end_s: Math.min(rounded(end_s), recording.span_s) };
  if (!(await mayChange(`${id ? "Move the seizure to" : "Add a seizure at"} ${span(times)}?`))) return;
  if (id) saved(await call("PUT", `/marks/${id}`, { ...times, revision }), `Seizure moved to ${span(times)}`, 1);
  else {
    saved(await call("POST", `${HERE}/marks`, times), `Seizure marked at ${span(times)}`, 0);
    update({ selected: null }); // The next S starts another mark.
  }
}

export const saveMark = (mark) => change(() => save(mark));

/** Put the selected mark's start or end at the cursor, or draw a new mark in two steps. */
export function setEdge(edge) {
  const time = state.cursor;
  change(async () => {
    const mark = selectedMark();
    if (mark) return save({ ...mark, [edge]: time });
    if (edge === "start_s") {
      update({ draft: { start_s: time, end_s: time, isOpen: true } });
      return say("Now put the cursor at the seizure's end and press E. Esc cancels.");
    }
    if (!state.draft) return say("First put the cursor at the seizure's start and press S.");
    return save({ start_s: state.draft.start_s, end_s: time });
  });
}

export function moveToCursor() {
  const time = state.cursor;
  change(async () => {
    const mark = selectedMark();
    if (!mark) return say("Select a seizure first.");
    const length = mark.end_s - mark.start_s;
    const start_s = clamp(time, 0, recording.span_s - length);
    return save({ ...mark, start_s, end_s: start_s + length });
  });
}

export const removeMark = () => change(async () => {
  const mark = selectedMark();
  if (!mark) return say("Select a seizure first.");
  if (!(await mayChange(`Delete the seizure at ${span(mark)}?`))) return;
  const answer = await call("DELETE", `/marks/${mark.id}?revision=${mark.revision}`);
  return saved(answer, `Seizure at ${elapsed(mark.start_s)} deleted`);
});

export const revert = ({ id }) => change(async () => {
  if (!(await mayChange("Take this change back?"))) return;
  saved(await call("POST", `/label-changes/${id}/undo`), "Change taken back");
});

export const setStatus = (status) => change(async () => {
  const seen = state.review.n_changes;
  const pending = state.review.detections.filter((one) => one.state === "pending").length;
  const question = `Detections without a verdict: ${pending}. Whatever is not marked will count as seizure-free. Go on?`;
  if (status !== "open" && pending && !confirm(question)) return;
  const answer = await call("PUT", `${HERE}/review`, { is_labelled: status !== "open", seen_changes: seen });
  take(answer.review);
  const text = {
    open: "Review reopened",
    reviewed: "Marked as fully reviewed",
    "seizure-free": "Marked as seizure-free",
    inconclusive: "Finished as inconclusive",
  }[answer.review.status];
  if (answer.change) remember("POST", `/label-changes/${answer.change.id}/undo`, text, { start_s: state.cursor });
  say(`${text}.`, "success");
});

export function showDetection(detection) {
  if (detection.screening_id !== state.screening) update({ screening: detection.screening_id });
  show(detection);
}

/** The most confident that waits: in the study if the reader came from its worklist, or else here. */
async function advance(message = "", after = null) {
  const query = new URLSearchParams(after ? { after } : {});
  if (!recording.in_worklist) query.set("recording_id", recording.id);
  const worklist = `/studies/${recording.study_id}/worklist`;
  const { next, n_pending, n_unscreened } = await call("GET", `${worklist}/next?${query}`);
  const text = `${message} ${n_pending ? `${n_pending} to review` : "No detection waits"} in this ${recording.in_worklist ? "study" : "recording"}.`.trim();
  if (next && next.recording_id !== recording.id) return leaveFor(next.url, text);
  if (next && !state.review.detections.some(({ id }) => id === next.id)) await refresh();
  if (next) showDetection(next);
  const isUnfinished = !next && state.review.status === "open";
  if (!next && n_unscreened) return say(`${text} Recordings that no model has screened: ${n_unscreened}.`, "danger");
  const hint = isUnfinished ? " Read the rest, then finish the review under Review (I)." : "";
  return say(`${text}${hint}`, message && "success");
}

export function nextDetection() {
  queue = queue.then(() => advance("", selectedDetection()?.id)).catch((error) => say(error.message, "danger"));
}

/** What a verdict would do to a finished review, as a question. Null if it would do nothing. */
function effectOf(decision, { state: earlier, verdict, start_s, end_s }) {
  const isMarked = state.review.marks.some((mark) => overlaps(mark, start_s, end_s));
  if (decision === "accepted") return isMarked ? null : `Add a seizure at ${spanned(start_s, end_s)}?`;
  if (decision === earlier) return null;
  if (decision === "unsure") return "While a verdict is unsure, it is not used to train or test. Go on?";
  return verdict?.made_mark && isMarked ? `Delete the seizure at ${spanned(start_s, end_s)}?` : null;
}

/** Resolves to whether the verdict was saved. A `description` has its `event_type` and `note`. */
export function decide(decision, { adjusts = false, description = null } = {}) {
  // Taken now: a second press must not decide the next detection before it has been seen.
  const detection = selectedDetection();
  if (!detection) return say("Select a detection first: W goes to the next.");
  if (!state.page?.traces) return say("Wait until the traces are shown.");
  let isSaved = false;
  change(async () => {
    if (state.selected !== detection.id) return;
    const isRepeated = selectedDetection()?.state === decision;
    if (isRepeated && !adjusts && !description) return say(`It is already ${decision}.`);
    const question = effectOf(decision, detection);
    if (question && !(await mayChange(question))) return;
    const verdict = await call("POST", `/detections/${detection.id}/verdict`, { decision, ...description });
    isSaved = true;
    await refresh();
    const text = `Detection at ${elapsed(detection.start_s)} ${decision === "unsure" ? "left unsure" : decision}`;
    const note = verdict.mark_id && !verdict.made_mark ? " A seizure was marked there, and keeps its times." : "";
    if (verdict.id !== detection.verdict?.id) remember("DELETE", `/verdicts/${verdict.id}`, text, detection);
    if (isRepeated && description) return say("The type and the note are saved.", "success");
    if (!adjusts) {
      return advance(`${text}.${note}`, detection.id).catch((error) => say(`${text}. ${error.message}`, "danger"));
    }
    update({ selected: verdict.mark_id });
    return say(`Accepted.${note} Drag the seizure's edges, or press S and E at the cursor. Then W goes on.`, "success");
  });
  return queue.then(() => isSaved);
}

export const withdraw = (verdict) => change(async () => {
  if (verdict.decision !== "rejected" && !(await mayChange("Withdraw this verdict?"))) return;
  await call("DELETE", `/verdicts/${verdict.id}`);
  await refresh();
  say("Verdict withdrawn.", "success");
});

export const undo = () => change(async () => {
  const steps = undoSteps();
  const step = steps.at(-1);
  if (!step) return say("There is nothing to undo.");
  if (!(await mayChange(`Undo “${step.text}”?`, step.page.replace(/\/viewer\/$/, "")))) return;
  try {
    await call(step.method, step.path);
  } catch (error) {
    if ([400, 404, 409].includes(error.status)) keepUndoSteps(steps.slice(0, -1)); // It never will work.
    throw error;
  }
  keepUndoSteps(steps.slice(0, -1));
  const text = `Undone: ${step.text[0].toLowerCase()}${step.text.slice(1)}.`;
  const query = new URLSearchParams({ t: step.time, detection: step.id ?? "", ...(recording.in_worklist && { worklist: 1 }) });
  if (step.page !== location.pathname) return leaveFor(`${step.page}?${query}`, text);
  await refresh();
  goTo(step.time, state.start);
  update({ selected: step.id ?? null, draft: null });
  return say(text, "success");
});

export function startEditing(query) {
  take(recording.review);
  const startsHere = ({ start_s }) => query.has("t") && Math.abs(start_s - state.cursor) < 0.1;
  const { detections } = state.review;
  const detection = query.has("detection") ? detections.find(({ id }) => id === query.get("detection")) : detections.find(startsHere);
  if (detection && !query.has("t")) showDetection(detection);
  else if (detection) update({ selected: detection.id, screening: detection.screening_id });
  keepUndoSteps(undoSteps());
  const message = sessionStorage.getItem("viewer message");
  sessionStorage.removeItem("viewer message");
  if (message) say(message, "success");
  addEventListener("pageshow", () => { isLeaving = false; });
}
