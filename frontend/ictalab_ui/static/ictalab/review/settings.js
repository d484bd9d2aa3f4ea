// The toolbar and the address, which always links to what is shown.
import { call } from "./api.js";
import { changedLayout, setLayout } from "./layout.js";
import { byId, recording, say, state, update, watch } from "./state.js";

const form = byId("viewer-settings");
const fields = form.elements;
const SELECTS = ["montage", "sensitivity", "seconds", "high_pass_hz", "low_pass_hz", "notch_hz", "polarity", "speed"];
const NARROW_PX = 600;
const valuesOf = (select) => [...select.options].map(({ value }) => value);

function read() {
  const settings = Object.fromEntries(SELECTS.map((name) => [name, fields[name].value]));
  byId("own-pairs").hidden = settings.montage !== "own";
  const { seconds, sensitivity } = settings;
  const numbers = { seconds: Number(seconds), sensitivity: Number(sensitivity) || sensitivity };
  update({ settings: { ...settings, ...numbers, pairs: fields.pairs.value } });
  const [low, high, notch] = ["high_pass_hz", "low_pass_hz", "notch_hz"].map((name) => Number(settings[name]));
  const band = high ? `${low}–${high} Hz` : low && `above ${low} Hz`;
  byId("filters").textContent = `Filters: ${[band, notch && `notch ${notch}`].filter(Boolean).join(", ") || "off"}`;
}

function choose(wanted) {
  for (const name of SELECTS) if (valuesOf(fields[name]).includes(wanted[name])) fields[name].value = wanted[name];
  fields.pairs.value = wanted.pairs ?? fields.pairs.value;
}

/** From Fit, the first step leads to the fixed value next to the one that is drawn. */
export function stepSensitivity(by) {
  const fixed = valuesOf(fields.sensitivity).map(Number).filter(Boolean);
  const now = Number(state.settings.sensitivity) || state.scale?.drawn;
  const next = by > 0 ? fixed.find((one) => one > now) : fixed.findLast((one) => one < now);
  if (next) fields.sensitivity.value = next;
  read();
}

const standard = (name) => [...fields[name].options].find((option) => option.defaultSelected).value;

/** Only what the reader has changed is kept, so that the rest still suits each recording. */
function changed() {
  const names = SELECTS.filter((name) => fields[name].value !== standard(name));
  if (fields.montage.value === "own") names.push("pairs");
  return Object.fromEntries(names.map((name) => [name, fields[name].value]));
}

async function keep(settings, text) {
  byId("more-settings").open = false;
  byId("stage").focus();
  try {
    await call("PUT", "/me/viewer-settings", { settings });
    recording.saved_settings = settings;
    say(text, "success");
  } catch (error) {
    say(`Not saved. ${error.message}`, "danger");
  }
}

function forget() {
  choose(Object.fromEntries(SELECTS.map((name) => [name, standard(name)])));
  read();
  setLayout({});
  keep({}, "Every recording now opens with the standard settings.");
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
    if (name === "pairs" || value !== (recording.saved_settings[name] ?? standard(name))) url.searchParams.set(name, value);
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
  choose(recording.saved_settings);
  choose(Object.fromEntries(query));
  read();
  byId("forget-settings").addEventListener("click", forget);
  byId("save-settings").addEventListener("click", () => {
    keep({ ...changed(), ...changedLayout() }, "Every recording now opens with these settings.");
  });
  watch("scale settings", () => {
    const isFitted = state.settings.sensitivity === "fit" && state.scale;
    fields.sensitivity.options[0].text = isFitted ? `Fit: ${state.scale.drawn} µV/mm` : "Fit";
  });

  // After a choice by mouse the keys go back to paging; by keyboard they stay in the list.
  let usesPointer = false;
  addEventListener("pointerdown", () => { usesPointer = true; });
  addEventListener("keydown", () => { usesPointer = false; });
  addEventListener("change", ({ target }) => {
    if (target.form !== form) return;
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
