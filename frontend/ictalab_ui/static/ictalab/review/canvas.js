// What all the viewer's drawings share.
export const GUTTER = 84;
export const COLOURS = {
  ink: "#1b2733", muted: "#566573", grid: "#dde3e9", fineGrid: "#f1f4f6", gap: "#e6eaee",
  left: "#123f73", right: "#7a2520", other: "#1b6b45", cursor: "#14618c", annotation: "#0b6e75",
  mark: "#b3261e", markWash: "#d1495b17", pending: "#8a5a00", accepted: "#1b6b45", rejected: "#6b7885",
  unsure: "#7b3fa0", seen: "#bcd7e8",
};

/** Clear a canvas and give it one pixel for each of the screen's. Drawing is in CSS pixels. */
export function begin(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/** Seconds to pixels, right of the labels. */
export const timeScale = (width, from, seconds) => (time) => GUTTER + ((time - from) / seconds) * (width - GUTTER);

/** How far along the time axis a pointer is, from 0 to 1. */
export function fractionAt(element, { clientX }) {
  const { left, width } = element.getBoundingClientRect();
  return (clientX - left - GUTTER) / (width - GUTTER);
}

/** A rectangle on whole screen pixels, so that its edges are sharp. */
export function box(pen, colour, x, y, width, height) {
  const snap = (value) => Math.round(value * devicePixelRatio) / devicePixelRatio;
  pen.fillStyle = colour;
  pen.fillRect(snap(x), snap(y), Math.max(snap(x + width) - snap(x), 1 / devicePixelRatio), snap(y + height) - snap(y));
}

export function label(pen, colour, text, x, y, align = "left", room = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y, room);
}

/** Text on a background, from `x` on, but kept within the canvas. Returns its right edge. */
export function tag(pen, colour, background, text, x, y, canvasWidth) {
  const width = pen.measureText(text).width + 8;
  const left = Math.max(GUTTER, Math.min(x, canvasWidth - width));
  box(pen, background, left, y - 8, width, 16);
  label(pen, colour, text, left + 4, y + 0.5);
  return left + width;
}

export function clipToPlot(pen, width, height) {
  pen.beginPath();
  pen.rect(GUTTER, 0, width - GUTTER, height);
  pen.clip();
}

/** Label a tick, unless the text would be cut off. */
export function tickLabel(pen, colour, text, x, y, canvasWidth) {
  const half = pen.measureText(text).width / 2;
  if (x + half <= canvasWidth) label(pen, colour, text, x, y, "center");
}

/** The values of a row's axis, left of it. Each tick is a height from 0 to 1, and its text. */
export function rowTicks(pen, ticks, { x, y, height }) {
  for (const [share, text] of height < 40 ? [ticks[0], ticks.at(-1)] : ticks) {
    label(pen, COLOURS.muted, text, x - 5, y + 6 + (1 - share) * (height - 11), "right");
  }
}
