// Draws Plotly figures. The library is large, so only pages with a plot fetch it.
let loading;

// Plotly adds its map styles inline unless it finds this id. No page has a map.
const MAP_STYLES = "9f215cf04c5486422605d13261cb87401f4e7763b6296af81e98efbc0130da53";

// The security policy refuses style attributes, so the few that Plotly sets go through the CSSOM.
function keepPlotlyWithinPolicy() {
  document.head.append(Object.assign(document.createElement("template"), { id: MAP_STYLES }));
  SVGElement.prototype.setAttribute = function (name, value) {
    if (name === "style") this.style.cssText = value;
    else Element.prototype.setAttribute.call(this, name, value);
  };
}

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    keepPlotlyWithinPolicy();
    const script = document.createElement("script");
    script.src = new URL("../../plotly/plotly.min.js", import.meta.url);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => reject(new Error("the plotting library did not load"));
    document.head.append(script);
  });
  return loading;
}

/** Draw or redraw a figure, then send "plot:drawn" from its element. */
export async function draw(element, figure) {
  const Plotly = await loadPlotly();
  // On a resize Plotly takes its height from the element, which would otherwise collapse.
  if (figure.layout.height) element.style.height = `${figure.layout.height}px`;
  await Plotly.react(element, figure.data, figure.layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["lasso2d", "select2d", "autoScale2d", "sendChartToCloud"],
    toImageButtonOptions: { format: "svg", filename: element.id || "figure" },
  });
  element.ariaBusy = "false";
  element.dispatchEvent(new CustomEvent("plot:drawn", { bubbles: true }));
}

async function figureOf(element) {
  if (!element.dataset.src) return JSON.parse(element.querySelector("script").textContent);
  const response = await fetch(element.dataset.src);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.json();
}

export function drawPlotsIn(root) {
  for (const element of root.querySelectorAll("[data-plot]:not([data-taken])")) {
    element.dataset.taken = "";
    Promise.all([figureOf(element), loadPlotly()])
      .then(([figure]) => draw(element, figure))
      .catch((error) => {
        element.ariaBusy = "false";
        element.className = "notice danger";
        element.textContent = `This plot could not be drawn: ${error.message}.`;
      });
  }
}
