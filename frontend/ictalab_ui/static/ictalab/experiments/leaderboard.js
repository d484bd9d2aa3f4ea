// Compare works once a fitting number of runs is ticked.
const button = document.getElementById("compare");

function showTicks() {
  const ticked = document.querySelectorAll("[name=run]:checked").length;
  button.disabled = ticked < 2 || ticked > Number(button.dataset.most);
  button.textContent = ticked ? `Compare ${ticked}` : "Compare";
}

if (button) {
  for (const name of ["input", "htmx:afterSettle", "pageshow"]) addEventListener(name, showTicks);
  showTicks();
}
