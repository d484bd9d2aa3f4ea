// How much room the overview and the review's lists take from the traces.
import { byId, recording, state, update, watch } from "./state.js";

export const laptop = matchMedia("(min-width: 60.01rem) and (max-height: 48rem)");
const NEXT_SIZE = { small: "large", large: "hidden", hidden: "small" };
// Kept by the tab, since the worklist goes from one recording to another.
const KEY = `layout ${recording.user_id}`;

let chosen = {};

/** What is left out follows the window's size. */
export function setLayout(wanted) {
  chosen = wanted;
  sessionStorage.setItem(KEY, JSON.stringify(chosen));
  const layout = { overview: "small", panel: laptop.matches ? "hidden" : "shown", ...chosen };
  Object.assign(byId("viewer").dataset, layout);
  update({ layout });
}

export const changedLayout = () => chosen;
export const resizeOverview = () => setLayout({ ...chosen, overview: NEXT_SIZE[state.layout.overview] });
export const showPanel = () => setLayout({ ...chosen, panel: "shown" });
export const switchPanel = () => setLayout({ ...chosen, panel: state.layout.panel === "shown" ? "hidden" : "shown" });

export function startLayout() {
  const saved = Object.entries(recording.saved_settings).filter(([name]) => ["overview", "panel"].includes(name));
  setLayout({ ...Object.fromEntries(saved), ...JSON.parse(sessionStorage.getItem(KEY)) });
  laptop.addEventListener("change", () => setLayout(chosen));
  watch("layout", () => { byId("panel-switch").ariaExpanded = String(state.layout.panel === "shown"); });
  // The server's messages lie over the traces until the reader starts work.
  const dismiss = () => document.querySelectorAll("main > .notice:not([id])").forEach((notice) => notice.remove());
  for (const type of ["keydown", "click"]) addEventListener(type, dismiss, { once: true });
}
