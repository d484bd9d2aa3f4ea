// Tells the server which pages have been on screen.
import { call } from "./api.js";
import { recording, state, update, watch } from "./state.js";

const PATH = `/recordings/${recording.id}/seen`;
// A page that flies past under a held key has not been seen. The fastest Play shows each for 200 ms.
const GLANCE_MS = 150;
const SEND_MS = 2000;
const MOST_AT_ONCE = 1000;

const unsent = [];
let glance;
let sending;

function take(seen) {
  if (seen.share >= state.seen.share) update({ seen }); // Answers can overtake each other.
}

async function send() {
  clearTimeout(sending);
  sending = undefined;
  const pages = unsent.splice(0, MOST_AT_ONCE);
  if (!pages.length) return;
  try {
    take(await call("POST", PATH, { pages }, { keepalive: true }));
  } catch (error) {
    if (!(error.status < 500)) unsent.push(...pages); // They go with the next page.
  }
}

function notice() {
  clearTimeout(glance);
  const { page } = state;
  if (document.hidden || !page?.traces || page.seconds > recording.longest_seen_page_s) return;
  const [from, to] = [page.start_s, Math.min(page.start_s + page.seconds, recording.span_s)];
  if (to <= from) return;
  glance = setTimeout(() => {
    unsent.push([from, to]);
    sending ??= setTimeout(send, SEND_MS);
  }, GLANCE_MS);
}

export function startSeen() {
  call("GET", PATH).then(take, () => {}); // The first page that is sent brings the same.
  if (!recording.can_label) return;
  watch("page", notice);
  document.addEventListener("visibilitychange", () => {
    notice();
    if (document.hidden) send();
  });
  addEventListener("pagehide", send);
}
