// Keeps the session while someone uses the page, and clears the screen once it has timed out.
// The server has the last word, since another tab may be in use.
const { session: address, signIn, idleMinutes, csrf } = document.body.dataset;
const idleMs = idleMinutes * 60_000;
let told = Date.now();
let timer;

async function ask(method) {
  let waitMs = 30_000;
  try {
    const response = await fetch(address, { method, headers: { "X-CSRFToken": csrf } });
    waitMs = 1000 * (await response.json()).seconds_left;
  } catch {
    // The server is away for the moment.
  }
  clearTimeout(timer);
  if (waitMs) timer = setTimeout(ask, Math.min(waitMs + 500, 2 ** 30), "GET");
  else location.assign(`${signIn}?next=${encodeURIComponent(location.pathname + location.search)}`);
}

function noticeActivity() {
  if (Date.now() - told < Math.min(60_000, idleMs / 4)) return;
  told = Date.now();
  ask("POST");
}

if (address) {
  timer = setTimeout(ask, Math.min(idleMs, 2 ** 30), "GET");
  for (const type of ["keydown", "pointerdown", "wheel"]) {
    addEventListener(type, noticeActivity, { capture: true, passive: true });
  }
}
