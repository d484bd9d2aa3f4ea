// What the models have made of the recording: running, refused, failed, or their detections.
import { duration } from "../js/times.js";
import { showDetection } from "./editing.js";
import { showPanel } from "./layout.js";
import { byId, element, say, selectedDetection, shownDetections, state, update, watch } from "./state.js";
import { verdictOn } from "./wording.js";

export const isActive = (attempt) => ["queued", "running"].includes(attempt.state);
const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

function finding() {
  const [detection, detections] = [selectedDetection(), shownDetections()];
  if (detection) {
    const place = `${detections.indexOf(detection) + 1} of ${detections.length}`;
    const verdict = detection.verdict && verdictOn(detection);
    const parts = [place, verdict, detection.located || "Detection", duration(detection.end_s - detection.start_s)];
    return [parts.filter(Boolean).join(" · "), ""];
  }
  const active = state.review.attempts.find(isActive);
  if (active) return [active.text, "busy"];
  if (!state.screening) return ["No model has looked through this recording", "warning"];
  if (!detections.length) return ["The model found nothing. It can miss seizures.", ""];
  const waiting = detections.filter((one) => one.state === "pending").length;
  return [`${counted(detections.length, "detection")}${waiting ? `, ${waiting} to review` : ""}`, ""];
}

function showFinding() {
  const [text, tone] = finding();
  if (byId("finding").textContent === text) return;
  Object.assign(byId("finding"), { textContent: text, title: text, className: `finding ${tone}` });
}

function showProblems() {
  const { attempts, screenings } = state.review;
  byId("model-problems").replaceChildren(...attempts.filter((one) => !isActive(one)).map(({ text, url }) => {
    const link = Object.assign(element("a", "", "Details"), { href: url });
    return element("p", `notice ${screenings.length ? "warning" : "danger"}`, `${text} `, link);
  }));
  const warnings = screenings.find(({ id }) => id === state.screening)?.warnings ?? [];
  const text = `${counted(warnings.length, "warning")} from the model: ${warnings.join(" ")}`;
  Object.assign(byId("model-warnings"), { textContent: text, title: text, hidden: !warnings.length });
}

export function startModels(query) {
  watch("review screening selected", showFinding);
  watch("review screening", showProblems);
  byId("model-warnings").addEventListener("click", showPanel);

  // A link to a moment is a move, and a reload at the very start is none.
  let hasMoved = Boolean(state.cursor || state.selected);
  const showFirst = () => {
    const first = shownDetections().find((one) => one.state === "pending");
    if (first) showDetection(first);
  };
  if (!query.has("t") && !hasMoved) showFirst();
  watch("cursor start selected draft isPlaying", () => {
    hasMoved ||= Boolean(state.cursor || state.start || state.selected || state.draft || state.isPlaying);
  });

  const known = new Set(state.review.screenings.map(({ id }) => id));
  watch("review", () => {
    const arrived = state.review.screenings.find(({ id }) => !known.has(id));
    for (const { id } of state.review.screenings) known.add(id);
    if (!arrived) return;
    if (!selectedDetection()) update({ screening: arrived.id });
    const n = state.review.detections.filter((one) => one.screening_id === arrived.id).length;
    const next = hasMoved ? "W goes to the next." : "This is the first.";
    say(`${arrived.model} has finished, with ${n ? `${counted(n, "detection")}. ${next}` : "no detection."}`);
    if (!hasMoved) showFirst();
  });
}
