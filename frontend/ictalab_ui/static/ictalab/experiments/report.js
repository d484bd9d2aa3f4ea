// Written into the report after Plotly, so it can import nothing.
for (const element of document.querySelectorAll("[data-plot]")) {
  const { data, layout } = JSON.parse(element.querySelector("script").textContent);
  Plotly.newPlot(element, data, layout, { displayModeBar: false })
    .then(() => { element.ariaBusy = "false"; });
}
