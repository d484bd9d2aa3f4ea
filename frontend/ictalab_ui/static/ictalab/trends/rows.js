// Drawing one trend into a rectangle of a canvas. What is unknown is hatched, and never drawn as zero.
import { COLOURS, box } from "../review/canvas.js";

export const SIDE_COLOURS = ["#1f62b4", "#c2452d"];
export const POWER_DB = [-10, 30];
export const RHYTHMICITY_DB = [4, 14];
const N_FREQUENCIES = 40;
const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const BLUES = [[250, 251, 253], [158, 188, 218], [106, 81, 163], [45, 0, 75]];

export const decibelsOf = (byte) => (byte ? -40 + byte / 2 : NaN);

/** Linear to 10 µV and logarithmic to 100, each over half the height. */
const aeegHeight = (uv) => (uv <= 10 ? uv / 20 : Math.min(0.5 + Math.log10(uv / 10) / 2, 1));

/** Red, green, blue and opacity for each stored byte. */
function palette(stops, [least, most]) {
  const colours = new Uint8ClampedArray(4 * 256);
  for (let byte = 1; byte < 256; byte++) {
    const position = Math.min(Math.max((decibelsOf(byte) - least) / (most - least), 0), 0.9999) * (stops.length - 1);
    const [from, to] = stops.slice(Math.floor(position));
    colours.set([...from.map((value, n) => value + (to[n] - value) * (position % 1)), 255], 4 * byte);
  }
  return new Uint32Array(colours.buffer);
}

const PALETTES = { power_db: palette(VIRIDIS, POWER_DB), rhythmicity_db: palette(BLUES, RHYTHMICITY_DB) };

export function hatch(pen, x, y, width, height, colour = "#c3ccd5", background = "#f5f7f9") {
  const tile = new OffscreenCanvas(6, 6).getContext("2d");
  tile.fillStyle = background;
  tile.fillRect(0, 0, 6, 6);
  tile.fillStyle = colour;
  for (let n = 0; n < 6; n++) tile.fillRect(n, 5 - n, 1, 1);
  box(pen, pen.createPattern(tile.canvas, "repeat"), x, y, width, height);
}

/** Calls `draw(column, left, width)` for each column in view, with its edges on whole screen pixels. */
function eachColumn({ start_s, column_s, count }, { xOf, x, width }, draw) {
  const edge = (n) => Math.round(xOf(start_s + n * column_s) * devicePixelRatio) / devicePixelRatio;
  for (let n = 0; n < count; n++) {
    const [left, right] = [edge(n), edge(n + 1)];
    if (right >= x && left <= x + width) draw(n, left, Math.max(right - left, 1 / devicePixelRatio));
  }
}

function clearKnown(pen, piece, frame, isKnown) {
  pen.fillStyle = "#fff";
  eachColumn(piece, frame, (n, left, width) => isKnown(n) && pen.fillRect(left, frame.y, width, frame.height));
}

function spectrum(field, side) {
  const picture = (piece) => {
    const image = new ImageData(piece.count, N_FREQUENCIES);
    const pixels = new Uint32Array(image.data.buffer);
    for (let n = 0; n < piece.count; n++) {
      for (let f = 0; f < N_FREQUENCIES; f++) {
        const byte = piece[field][(2 * n + side) * N_FREQUENCIES + f];
        pixels[(N_FREQUENCIES - 1 - f) * piece.count + n] = PALETTES[field][byte];
      }
    }
    const canvas = new OffscreenCanvas(piece.count, N_FREQUENCIES);
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  };
  const pictures = new WeakMap();
  return {
    ticks: [[0, "0"], [0.5, "10"], [1, "20 Hz"]],
    draw(pen, piece, { xOf, y, height }) {
      if (!pictures.has(piece)) pictures.set(piece, picture(piece));
      const [left, right] = [0, piece.count].map((n) => Math.round(xOf(piece.start_s + n * piece.column_s)));
      pen.imageSmoothingQuality = "high";
      pen.drawImage(pictures.get(piece), left, y, Math.max(right - left, 1), height);
    },
  };
}

/** For each side a band between two heights. Where the sides overlap, the colours darken. */
function bands(sides, edgesOf) {
  return (pen, piece, frame) => {
    const { y, height } = frame;
    clearKnown(pen, piece, frame, (n) => sides.some((side) => edgesOf(piece, 2 * n + side)[1] >= 0));
    pen.globalAlpha = sides.length > 1 ? 0.62 : 1;
    for (const side of sides) {
      pen.fillStyle = SIDE_COLOURS[side];
      pen.beginPath();
      eachColumn(piece, frame, (n, left, width) => {
        const [low, high] = edgesOf(piece, 2 * n + side).map((share) => share * (height - 1.5));
        if (high >= 0) pen.rect(left, y + height - 1.5 - high, width, high - low + 1.5);
      });
      pen.fill();
    }
    pen.globalAlpha = 1;
  };
}

const aeeg = (...sides) => ({
  ticks: [[0, "0"], [0.5, "10"], [1, "100 µV"]],
  grid: [5, 10, 25, 50].map(aeegHeight),
  draw: bands(sides, (piece, at) => [piece.aeeg_low_uv[at], piece.aeeg_high_uv[at]].map(aeegHeight)),
});

/** A line: each column reaches to the value of the one before it. */
const suppression = (...sides) => ({
  ticks: [[0, "0"], [1, "100%"]],
  grid: [0.5],
  draw: bands(sides, ({ suppression: values }, at) => {
    const before = values[at - 2] >= 0 ? values[at - 2] : values[at];
    return [Math.min(before, values[at]), Math.max(before, values[at])];
  }),
});

function drawAsymmetry(pen, piece, frame) {
  const half = frame.height / 2;
  clearKnown(pen, piece, frame, (n) => !Number.isNaN(piece.asymmetry[n]));
  eachColumn(piece, frame, (n, left, width) => {
    const value = piece.asymmetry[n];
    pen.fillStyle = SIDE_COLOURS[value < 0 ? 0 : 1];
    if (value) pen.fillRect(left, frame.y + half, width, -2 * value * half);
  });
}

/** Each row has a `title`, and `ticks`: heights from 0 to 1, with their labels. */
export const ROWS = {
  spectrogram_left: { title: "Spectrogram L", ...spectrum("power_db", 0) },
  spectrogram_right: { title: "Spectrogram R", ...spectrum("power_db", 1) },
  rhythmicity_left: { title: "Rhythmicity L", ...spectrum("rhythmicity_db", 0) },
  rhythmicity_right: { title: "Rhythmicity R", ...spectrum("rhythmicity_db", 1) },
  aeeg_left: { title: "aEEG L", ...aeeg(0) },
  aeeg_right: { title: "aEEG R", ...aeeg(1) },
  aeeg: { title: "aEEG", ...aeeg(0, 1) },
  suppression: { title: "Suppression", ...suppression(0, 1) },
  asymmetry: { title: "Asymmetry", ticks: [[0, "L −0.5"], [1, "R +0.5"]], grid: [0.5], draw: drawAsymmetry },
};

/**
 * Draw the row `name` from `from_s` to `to_s`. `pieces` are decoded columns. A wide column can reach over a gap:
 * a piece with `stretches`, the recorded [start, end] intervals, is kept within them.
 */
export function drawTrend(pen, name, pieces, { x, y, width, height, from_s, to_s }) {
  const xOf = (time) => x + ((time - from_s) / (to_s - from_s)) * width;
  pen.save();
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  hatch(pen, x, y, width, height);
  for (const piece of pieces.filter((one) => one?.count)) {
    pen.save();
    pen.beginPath();
    for (const [start, end] of piece.stretches ?? [[from_s, to_s]]) {
      const [left, right] = [Math.max(start, from_s), Math.min(end, to_s)].map((time) => Math.round(xOf(time)));
      if (end > from_s && start < to_s) pen.rect(left, y, Math.max(right - left, 1), height);
    }
    pen.clip();
    ROWS[name].draw(pen, piece, { xOf, x, y, width, height });
    pen.restore();
  }
  pen.globalAlpha = 0.2;
  for (const share of ROWS[name].grid ?? []) box(pen, COLOURS.muted, x, y + height * (1 - share), width, 1);
  pen.restore();
}
