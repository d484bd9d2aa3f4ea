// Fetching a recording's trends, and having them computed first if need be.
import { call, decodeFloats } from "../review/api.js";

function decodeBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/** The API's columns with their values as typed arrays. `offset_s` moves them onto another clock. */
export function decodeColumns(columns, offset_s = 0) {
  const decoded = { ...columns, start_s: columns.start_s + offset_s };
  for (const name of ["aeeg_high_uv", "aeeg_low_uv", "suppression", "asymmetry"]) {
    decoded[name] = decodeFloats(columns[name]);
  }
  for (const name of ["power_db", "rhythmicity_db"]) decoded[name] = decodeBytes(columns[name]);
  return decoded;
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Resolves with `{ state, message, warnings, columns }` once the state is "ready", "unavailable" or "failed".
 * Until then `onWaiting` is called with each answer. Calling it again tries failed trends again.
 */
export async function loadTrends(recordingId, { columns = 2000, onWaiting = () => {} } = {}) {
  const path = `/recordings/${recordingId}/trends`;
  const get = () => call("GET", `${path}?columns=${columns}`);
  try {
    let answer = await get();
    if (!["ready", "unavailable"].includes(answer.state)) {
      await call("POST", path);
      answer = await get();
    }
    for (let waitMs = 300; answer.state === "waiting"; waitMs = Math.min(1.3 * waitMs, 5000)) {
      onWaiting(answer);
      await pause(waitMs);
      answer = await get();
    }
    const state = answer.state === "missing" ? "failed" : answer.state;
    return { ...answer, state, columns: answer.columns && decodeColumns(answer.columns) };
  } catch (error) {
    return { state: "failed", message: `The trends could not be fetched. ${error.message}`, warnings: [] };
  }
}
