// Behaviour that every page has, switched on by attributes in its markup.
import "./drafts.js";
import "./groups.js";
import "./scrolling.js";
import "./session.js";
import { drawPlotsIn } from "./plots.js";

drawPlotsIn(document);
document.addEventListener("htmx:afterSettle", () => drawPlotsIn(document));

const connectionLost = document.getElementById("connection-lost");
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const { status } = detail.xhr;
  if (status === 404) location.reload(); // What the page was watching has been deleted.
  else if (status) connectionLost.hidden = status < 500;
});
document.addEventListener("htmx:sendError", () => { connectionLost.hidden = false; });

// A form asks first if it has data-confirm, and a double click does not send it twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.ariaBusy === "true" || (question && !confirm(question))) event.preventDefault();
  else form.ariaBusy = "true";
});
addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form[aria-busy]")) form.ariaBusy = null;
});

document.addEventListener("click", async ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(target)) menu.open = false;
  }
  const copy = target.closest("[data-copy]");
  if (copy) {
    const field = document.getElementById(copy.dataset.copy);
    field.select();
    await navigator.clipboard.writeText(field.value);
    copy.textContent = "Copied";
  }
});
document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = false;
});

// An explanation opens beside its question mark, within the window.
document.addEventListener("beforetoggle", ({ target, newState }) => {
  if (newState !== "open" || !target.matches(".help-text")) return;
  requestAnimationFrame(() => {
    const mark = target.previousElementSibling.getBoundingClientRect();
    const { width, height } = target.getBoundingClientRect();
    const fitsBelow = mark.bottom + height + 12 < innerHeight;
    target.style.position = "absolute";
    target.style.left = `${scrollX + Math.max(8, Math.min(mark.left, innerWidth - width - 16))}px`;
    target.style.top = `${scrollY + (fitsBelow ? mark.bottom + 4 : mark.top - height - 4)}px`;
  });
}, true);

document.querySelector("[aria-invalid='true']")?.focus();
