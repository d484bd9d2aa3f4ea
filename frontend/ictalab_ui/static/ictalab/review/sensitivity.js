// The sensitivity called Fit: the largest waves that keep the traces apart.
import { recording, state } from "./state.js";

export const PIXELS_PER_MM = 96 / 25.4;
// A quiet recording is never enlarged beyond the standard of EEG machines, so that it still looks quiet.
const STEPS = [7, 10, 15, 20, 25, 30, 40, 50, 60, 70, 85, 100, 125, 150, 200, 300, 500, 1000, 2000, 5000];
const DEVIATIONS_IN_A_ROW = 4;
// A deviation beyond this is drift, a seizure or a wrong unit, and would flatten every page.
const LARGEST_USUAL_UV = 50;
const MOST_SAMPLES = 500;

const quantile = (sorted, share) => sorted[Math.floor(share * (sorted.length - 1))];

/** From the 2nd to the 98th percentile: a spike may cross into the next row, as it does on paper. */
function extentOf({ runs }) {
  // Odd, so that an envelope gives both its minima and its maxima.
  const every = 2 * Math.floor(runs.reduce((count, run) => count + run.values.length, 0) / (2 * MOST_SAMPLES)) + 1;
  const sample = [];
  for (const { values } of runs) for (let n = 0; n < values.length; n += every) sample.push(values[n]);
  const sorted = Float32Array.from(sample).sort();
  return quantile(sorted, 0.98) - quantile(sorted, 0.02);
}

/** In µV/mm: what the page is `drawn` at, and the `usual` value for the recording. */
export function scaleFor(traces, rowPixels) {
  const { sensitivity } = state.settings;
  if (sensitivity !== "fit") return { drawn: sensitivity, usual: sensitivity };
  const fitting = (microvolts) => STEPS.find((one) => (microvolts / one) * PIXELS_PER_MM <= rowPixels) ?? STEPS.at(-1);
  const usual = fitting(DEVIATIONS_IN_A_ROW * Math.min(recording.amplitude_uv, LARGEST_USUAL_UV));
  const extents = Float32Array.from(traces.filter(({ is_eeg, runs }) => is_eeg && runs.length), extentOf).sort();
  // Not the largest: one loose electrode must not flatten all the others.
  return { drawn: Math.max(usual, fitting(quantile(extents, 0.8) ?? 0)), usual };
}
