// Brings in other people's changes and a model's results, for as long as there is someone to show them to.
import { refreshInTurn } from "./editing.js";
import { isActive } from "./models.js";
import { byId, say, state } from "./state.js";

const [USUAL_MS, WHILE_RUNNING_MS] = [8000, 1000];

let timer;
let hasEnded = false;

function wait() {
  clearTimeout(timer);
  if (!hasEnded) timer = setTimeout(poll, state.review.attempts.some(isActive) ? WHILE_RUNNING_MS : USUAL_MS);
}

async function poll() {
  if (document.hidden || hasEnded) return;
  try {
    await refreshInTurn();
  } catch (error) {
    // Asking again mends neither a sign-out nor a deletion.
    hasEnded = [401, 403, 404].includes(error.status);
    if (hasEnded) say(error.message, "danger");
  }
  wait();
}

export function startPolling() {
  addEventListener("signed-out", () => { byId("signed-out").hidden = false; });
  document.addEventListener("visibilitychange", poll);
  wait();
}
