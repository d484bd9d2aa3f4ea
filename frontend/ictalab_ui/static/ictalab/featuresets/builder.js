// The buttons that tick a whole set of bands or features.
const form = document.getElementById("builder");

for (const button of form.querySelectorAll("[data-ticks]")) {
  button.addEventListener("click", () => {
    const wanted = button.value.split(" ");
    for (const box of form.querySelectorAll(`[name=${button.dataset.ticks}]`)) box.checked = wanted.includes(box.value);
    form.dispatchEvent(new Event("input"));
  });
}
