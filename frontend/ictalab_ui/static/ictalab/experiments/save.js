// The buttons that save a plot as it is now shown.
import { loadPlotly } from "../js/plots.js";

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-save]");
  if (!button) return;
  const plot = document.getElementById(button.dataset.save);
  const Plotly = await loadPlotly();
  if (!plot.data) return;
  const size = { width: plot.clientWidth, height: plot.clientHeight, scale: button.value === "png" ? 3 : 1 };
  await Plotly.downloadImage(plot, { format: button.value, filename: plot.id, ...size });
});
