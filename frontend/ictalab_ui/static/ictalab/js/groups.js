// In a data-group, the data-all box ticks every other, and data-count says how many are ticked.
const boxesOf = (group) => [...group.querySelectorAll("input[type=checkbox][name]:enabled")];

function showCounts() {
  for (const group of document.querySelectorAll("[data-group]")) {
    const boxes = boxesOf(group);
    const ticked = boxes.filter((box) => box.checked).length;
    const all = group.querySelector("[data-all]");
    all.checked = ticked > 0 && ticked === boxes.length;
    all.indeterminate = ticked > 0 && !all.checked;
    const count = group.querySelector(":scope > details [data-count]");
    if (count) count.textContent = `${ticked} of ${boxes.length}`;
  }
}

// While capturing, so that a form's own listeners find the boxes already ticked.
document.addEventListener("input", ({ target }) => {
  if (target.matches("[data-all]")) {
    for (const box of boxesOf(target.closest("[data-group]"))) box.checked = target.checked;
  }
  showCounts();
}, true);

showCounts();
addEventListener("pageshow", showCounts);
document.addEventListener("htmx:afterSettle", showCounts);
