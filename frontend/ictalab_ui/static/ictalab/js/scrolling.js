// Whatever overflows can be reached, and so scrolled, with the keyboard.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const overflows = target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight;
    if (overflows) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});

function watch() {
  sizes.disconnect();
  for (const box of document.querySelectorAll(".table-scroll:not([role]), pre")) sizes.observe(box);
}

watch();
document.addEventListener("htmx:afterSettle", watch);
