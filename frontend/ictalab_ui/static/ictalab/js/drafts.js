// A reload keeps what was typed into a form, and sends nothing again. Browsers would keep it by
// themselves, but not on pages that may not be stored.
const KEY = "ictalab-drafts-1";
const NOT_KEPT = ["password", "file", "hidden", "submit", "button"];
const wasPosted = "posted" in document.body.dataset;
const touched = new Set();
let isSubmitting = false;

function* fields() {
  for (const form of document.querySelectorAll("main form[method=post]")) {
    const action = new URL(form.getAttribute("action") ?? "", location.href).pathname;
    for (const field of form.elements) {
      const isSecret = NOT_KEPT.includes(field.type) || field.autocomplete === "one-time-code";
      if (!field.name || field.readOnly || isSecret) continue;
      // A page that answers a form shows what was typed on the page before it.
      const isTyped = touched.has(form) || (wasPosted && action === location.pathname);
      yield { field, isTyped, key: JSON.stringify([action, field.name, isTick(field) ? field.value : ""]) };
    }
  }
}

const isTick = (field) => field.type === "checkbox" || field.type === "radio";

function valueOf(field) {
  if (field.type === "select-multiple") return Array.from(field.selectedOptions, ({ value }) => value);
  return isTick(field) ? field.checked : field.value;
}

function restore(field, value) {
  if (field.type === "select-multiple") {
    for (const option of field.options) option.selected = value.includes(option.value);
  } else if (isTick(field)) field.checked = value;
  else field.value = value;
}

for (const type of ["input", "change"]) {
  document.addEventListener(type, ({ target }) => touched.add(target.closest("form")), true);
}
addEventListener("submit", (event) => { isSubmitting = !event.defaultPrevented; });

addEventListener("pagehide", () => {
  const drafts = [...fields()].filter(({ isTyped }) => isTyped);
  if (isSubmitting || !drafts.length) return;
  sessionStorage.setItem(KEY, JSON.stringify(drafts.map(({ key, field }) => [key, valueOf(field)])));
});

document.addEventListener("DOMContentLoaded", () => {
  // The next page takes the drafts out of the browser, whether or not it uses them.
  const drafts = new Map(JSON.parse(sessionStorage.getItem(KEY)));
  sessionStorage.removeItem(KEY);
  if (performance.getEntriesByType("navigation")[0]?.type !== "reload") return;
  fillIn(drafts);
  // A restored choice may fetch further fields, which are filled in until the user takes over.
  const untouched = new AbortController();
  document.addEventListener("htmx:afterSettle", () => fillIn(drafts), { signal: untouched.signal });
  for (const type of ["keydown", "pointerdown", "input"]) {
    addEventListener(type, ({ isTrusted }) => isTrusted && untouched.abort(), true);
  }
});

function fillIn(drafts) {
  const changed = [...fields()].filter(
    ({ key, field }) => drafts.has(key) && String(drafts.get(key)) !== String(valueOf(field)),
  );
  for (const { key, field } of changed) restore(field, drafts.get(key));
  for (const { field } of changed) {
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
  }
}

// From here on the browser takes this page for one that was opened, not sent.
if (wasPosted) history.replaceState(history.state, "", location.href);
