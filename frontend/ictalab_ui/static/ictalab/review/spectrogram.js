// The mean spectrogram of all channels, for a recording that has no hemispheres to give trends.
import { call, decodeFloats } from "./api.js";
import { recording, update } from "./state.js";

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function colourAt(fraction) {
  const position = Math.min(Math.max(fraction, 0), 0.9999) * (VIRIDIS.length - 1);
  const [from, to] = VIRIDIS.slice(Math.floor(position));
  return from.map((value, n) => value + (to[n] - value) * (position % 1));
}

/** The spectrogram as a picture with a pixel for each value, coloured over its own range. */
function paint({ column_s, step_hz, n_frequencies, decibels }) {
  const values = decodeFloats(decibels);
  const columns = values.length / n_frequencies;
  const sorted = values.filter((value) => value > -100).sort(); // Neither blank nor flat.
  if (!sorted.length) return { note: "No spectrogram: the signal is too short, or flat." };
  const [low, high] = [0.02, 0.995].map((share) => Math.round(sorted[Math.floor(share * sorted.length)]));
  const pixels = new ImageData(columns, n_frequencies);
  values.forEach((value, n) => {
    const at = (n_frequencies - 1 - (n % n_frequencies)) * columns + Math.floor(n / n_frequencies);
    if (!Number.isNaN(value)) pixels.data.set([...colourAt((value - low) / (high - low || 1)), 255], 4 * at);
  });
  const picture = new OffscreenCanvas(columns, n_frequencies);
  picture.getContext("2d").putImageData(pixels, 0, 0);
  return { picture, end_s: columns * column_s, topHz: Math.round(n_frequencies * step_hz), low, high };
}

export async function fetchSpectrogram(method = "GET", waitMs = 500) {
  try {
    const answer = await call(method, `/recordings/${recording.id}/spectrogram`);
    if (answer.spectrogram) return update({ spectrogram: paint(answer.spectrogram) });
    if (!answer.job) return fetchSpectrogram("POST", waitMs);
    const { state: stage, progress, error } = answer.job;
    if (stage === "failed" || stage === "cancelled") throw new Error(error || "Its job was stopped.");
    const note = stage === "queued" ? "The spectrogram waits for a worker…" : `Computing the spectrogram… ${Math.round(100 * progress)}%`;
    update({ spectrogram: { note } });
    setTimeout(fetchSpectrogram, waitMs, "GET", Math.min(1.3 * waitMs, 5000));
  } catch (error) {
    update({ spectrogram: { note: `No spectrogram. ${error.message}`, failed: error.status !== 400 } });
  }
}
