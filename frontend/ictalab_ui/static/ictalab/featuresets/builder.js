// The buttons that tick a whole set of features.
const form = document.getElementById("builder");

for (const button of form.querySelectorAll("[data-features]")) {
  button.addEventListener("click", () => {
    const codes = button.dataset.features.split(" ");
    for (const box of form.querySelectorAll("[name=features]")) box.checked = codes.includes(box.value);
    form.dispatchEvent(new Event("input"));
  });
}
