// The toolbar and the address, which always links to what is shown.
import { byId, recording, state, update, watch } from "./state.js";

const form = byId("viewer-settings");
const fields = form.elements;
const SELECTS = ["montage", "sensitivity", "seconds", "high_pass_hz", "low_pass_hz", "notch_hz", "polarity"];
const NARROW_PX = 600;
const valuesOf = (select) => [...select.options].map(({ value }) => value);

function read() {
  const settings = Object.fromEntries(SELECTS.map((name) => [name, fields[name].value]));
  byId("own-pairs").hidden = settings.montage !== "own";
  const { seconds, sensitivity } = settings;
  update({ settings: { ...settings, seconds: Number(seconds), sensitivity: Number(sensitivity), pairs: fields.pairs.value } });
}

/** Choose a neighbouring option of a setting. */
export function step(name, by, { wraps = false } = {}) {
  const select = fields[name];
  const usable = valuesOf(select).filter((value) => value !== "own" || fields.pairs.value || select.value === "own");
  const next = usable.indexOf(select.value) + by;
  select.value = (wraps ? usable[next % usable.length] : usable[next]) ?? select.value;
  read();
}

function settingsQuery() {
  const query = new URLSearchParams(state.settings);
  if (state.settings.montage !== "own") query.delete("pairs");
  return query;
}

/** Another recording's address with the settings that the reader has changed here. */
export function withSettings(address) {
  const url = new URL(address, location);
  for (const [name, value] of settingsQuery()) {
    if (!fields[name].selectedOptions?.[0].defaultSelected) url.searchParams.set(name, value);
  }
  return url.href;
}

export function link() {
  const query = settingsQuery();
  query.set("t", Number(state.cursor.toFixed(3)));
  query.set("start", Number(state.start.toFixed(3)));
  if (state.review.detections.some(({ id }) => id === state.selected)) query.set("detection", state.selected);
  if (recording.in_worklist) query.set("worklist", "1");
  return `${location.origin}${location.pathname}?${query}`;
}

export function startSettings(query) {
  if (innerWidth < NARROW_PX) fields.seconds.value = "5";
  for (const name of SELECTS) {
    if (valuesOf(fields[name]).includes(query.get(name))) fields[name].value = query.get(name);
  }
  fields.pairs.value = query.get("pairs") ?? "";
  read();

  // After a choice by mouse the keys go back to paging; by keyboard they stay in the list.
  let usesPointer = false;
  form.addEventListener("pointerdown", () => { usesPointer = true; });
  form.addEventListener("keydown", () => { usesPointer = false; });
  form.addEventListener("change", ({ target }) => {
    read();
    if (target === fields.montage && target.value === "own") fields.pairs.focus();
    else if (usesPointer) byId("stage").focus();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    read();
    byId("stage").focus();
  });

  // Browsers refuse to change the address as often as a held key repeats.
  let timer;
  watch("settings start cursor selected", () => {
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, "", link()), 150);
  });
}
