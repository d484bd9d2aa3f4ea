// A checkbox with data-ticks sets all of its form's checkboxes of that name.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.ticks) return;
  for (const box of target.form.querySelectorAll(`[name="${target.dataset.ticks}"]`)) {
    box.checked = target.checked;
  }
});
