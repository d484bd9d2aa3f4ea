// Shows the settings that belong to what is chosen, and sums up each closed step in a line.
const form = document.getElementById("builder");
const valueOf = (name) => form.elements[name]?.value ?? "";
const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
const listed = (text) => text.split(",").filter((item) => item.trim());
const sweepRows = () => [...form.querySelectorAll(".sweep-row")].map((row) => (
  { row, select: row.querySelector("select"), values: listed(row.querySelector("input").value) }
));

const summaries = {
  features() {
    const windows = `${valueOf("features-length_s")} s windows every ${valueOf("features-shift_s")} s`;
    const codes = listed(valueOf("features-features"));
    return codes.length ? `${count(codes.length, "feature")}, ${windows}` : windows;
  },
  search: () => `${valueOf("search-folds")} inner folds`,
  alarm: () => (valueOf("alarm-threshold") ? `Threshold ${valueOf("alarm-threshold")}` : "Tuned on the training data"),
  recordings() {
    const boxes = [...form.querySelectorAll("[name=recordings]")];
    return `${boxes.filter((box) => box.checked).length} of ${boxes.length}`;
  },
  studies() {
    const ticked = [...form.querySelectorAll("[name=studies]:checked")];
    return ticked.map((box) => box.labels[0].textContent.trim()).join(", ") || "None";
  },
  sweep() {
    const sizes = sweepRows().filter(({ select }) => select.value).map(({ values }) => values.length);
    return sizes.length ? count(sizes.reduce((a, b) => a * b), "combination") : "None: a single run";
  },
};

function showSweep() {
  const rows = sweepRows();
  const varied = rows.map(({ select }) => select.value);
  rows.forEach(({ row, select, values }, number) => {
    row.hidden = number > 0 && !varied[number - 1] && !select.value && !values.length;
    row.querySelector(".hint").textContent = select.selectedOptions[0].dataset.hint ?? "";
    for (const option of select.querySelectorAll("[data-kinds]:not([data-kinds=''])")) {
      const [step] = option.value.split(".");
      const applies = varied.includes(step) || option.dataset.kinds.split(" ").includes(valueOf(step));
      option.hidden = option.disabled = !applies && !option.selected;
    }
    for (const group of select.querySelectorAll("optgroup")) group.hidden = !group.querySelector("option:not([hidden])");
  });
}

function show() {
  for (const part of form.querySelectorAll("[data-kind]")) {
    part.hidden = valueOf(part.dataset.step) !== part.dataset.kind;
  }
  document.getElementById("step-features").hidden = Boolean(valueOf("feature_set"));
  for (const step of form.querySelectorAll(".step")) {
    const name = step.id.replace("step-", "");
    const text = summaries[name]?.() ?? form.elements[name]?.selectedOptions[0].text;
    step.querySelector("[data-summary]").textContent = text ?? count(step.querySelectorAll(".field").length, "setting");
  }
  showSweep();
}

// Another method's steps arrive without the feature set that was chosen.
let featureSet = valueOf("feature_set");
form.addEventListener("input", ({ target }) => {
  if (target.name === "feature_set") featureSet = target.value;
  if (target.value === "leave-site-out") document.getElementById("step-studies")?.setAttribute("open", "");
  show();
});
form.addEventListener("htmx:afterSettle", ({ target }) => {
  if (target.id !== "steps") return;
  if (form.elements.feature_set) form.elements.feature_set.value = featureSet;
  form.dispatchEvent(new Event("input"));
});
addEventListener("pageshow", () => {
  // Going back can restore the chosen method without the steps that were fetched for it.
  if (valueOf("method") !== valueOf("preset")) form.querySelector(".tiles").dispatchEvent(new Event("change"));
  show();
});
show();
