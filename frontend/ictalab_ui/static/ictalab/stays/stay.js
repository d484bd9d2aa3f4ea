// The stay's page.
import { call } from "../review/api.js";
import { pause } from "../trends/data.js";
import { load } from "./chart.js";
import { startNavigation } from "./navigation.js";
import { byId, stay } from "./state.js";

const POLL_MS = 3000;
const screeningsOf = ({ recordings }) => recordings.map(({ id, screening }) => `${id} ${screening}`).join();
const idsOf = ({ recordings }) => recordings.map(({ id }) => id).join();

/** Takes over what the server would now show, but leaves the view and the focus on the timeline. */
async function refresh() {
  const page = new DOMParser().parseFromString(await (await fetch(location)).text(), "text/html");
  const fresh = JSON.parse(page.getElementById("stay-data")?.textContent ?? "null");
  if (!fresh || idsOf(fresh) !== idsOf(stay)) return location.reload();
  for (const id of ["stay-totals", "stay-findings", "stay-tables"]) byId(id).replaceWith(page.getElementById(id));
  Object.assign(stay, fresh);
  load();
}

async function followModels() {
  while (stay.recordings.some(({ screening }) => screening === "under way")) {
    await pause(POLL_MS);
    try {
      if (screeningsOf(await call("GET", byId("stay-findings").dataset.stay)) !== screeningsOf(stay)) await refresh();
      byId("connection-lost").hidden = true;
    } catch (error) {
      byId("connection-lost").hidden = false;
      if (error.status < 500) return;
    }
  }
}

startNavigation();
load();
followModels();
byId("retry-trends").addEventListener("click", () => load({ again: true }));
// Back from the viewer, where verdicts may have been given.
addEventListener("pageshow", ({ persisted }) => { if (persisted) location.reload(); });
