// The form that gives a verdict with a type and a note.
import { elapsed } from "../js/times.js";
import { decide } from "./editing.js";
import { byId, recording, say, selectedDetection } from "./state.js";

export function describeVerdict() {
  const detection = selectedDetection();
  if (!recording.can_label) return say("Your role in this team cannot change labels.", "danger");
  if (!detection) return say("Select a detection first: W goes to the next.");
  byId("verdict-title").textContent = `Verdict on the detection at ${elapsed(detection.start_s)}`;
  byId("verdict-type").value = detection.verdict?.event_type ?? "";
  byId("verdict-note").value = detection.verdict?.note ?? "";
  byId("verdict-problem").hidden = true;
  return byId("verdict").showModal();
}

/** The form stays open until the verdict is saved, so that no note is lost. */
async function submit(event) {
  if (!event.submitter.value) return;
  event.preventDefault();
  const description = { event_type: byId("verdict-type").value, note: byId("verdict-note").value };
  if (await decide(event.submitter.value, { description })) byId("verdict").close();
  else Object.assign(byId("verdict-problem"), { textContent: byId("viewer-status").textContent, hidden: false });
}

export function startVerdictForm() {
  byId("verdict-form")?.addEventListener("submit", submit);
}
