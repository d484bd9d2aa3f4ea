// The Training Builder's boxes that tick a whole group, and the counts beside them.
const form = document.getElementById("builder");
const boxesOf = (group) => [...group.querySelectorAll("input[type=checkbox][name]")];

function showCounts() {
  for (const group of form.querySelectorAll("[data-group]")) {
    const boxes = boxesOf(group);
    const ticked = boxes.filter((box) => box.checked).length;
    const all = group.querySelector("[data-all]");
    all.checked = ticked === boxes.length;
    all.indeterminate = ticked > 0 && !all.checked;
    const count = group.querySelector(":scope > details [data-count]");
    if (count) count.textContent = `${ticked} of ${boxes.length}`;
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.matches("[data-all]")) {
    for (const box of boxesOf(target.closest("[data-group]"))) box.checked = target.checked;
  }
  showCounts();
});

for (const button of form.querySelectorAll("[data-features]")) {
  button.addEventListener("click", () => {
    const codes = button.dataset.features.split(" ");
    for (const box of form.querySelectorAll("[name=features]")) box.checked = codes.includes(box.value);
    form.dispatchEvent(new Event("input"));
  });
}

showCounts();
addEventListener("pageshow", showCounts);
