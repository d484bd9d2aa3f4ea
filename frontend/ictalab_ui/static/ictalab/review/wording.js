// A detection in words.
import { overlaps, state } from "./state.js";

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function verdictOn({ state: verdict, start_s, end_s }) {
  if (verdict === "pending") return "To review";
  const isUnmarked = verdict === "accepted" && !state.review.marks.some((mark) => overlaps(mark, start_s, end_s));
  return isUnmarked ? "Accepted, unmarked" : capitalised(verdict);
}
