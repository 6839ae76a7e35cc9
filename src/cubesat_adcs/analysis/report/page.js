// Draw each figure from the JSON beside it. The body gets the class "ready" when all are drawn.
"use strict";

(async function drawFigures() {
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
    toImageButtonOptions: { scale: 2 },
  };
  const plots = [...document.querySelectorAll(".plot")];
  for (const plot of plots) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
    await Plotly.newPlot(plot, data, layout, config);
    await new Promise((resume) => setTimeout(resume)); // lets the browser paint and scroll
  }
  linkZoom(plots.filter((plot) => plot.layout.meta === "timeline"));
  document.body.classList.add("ready");

  // Zooming one plot against time zooms them all.
  function linkZoom(timelines) {
    for (const plot of timelines) {
      plot.on("plotly_relayout", () => {
        const range = plot.layout.xaxis.range;
        for (const other of timelines) {
          if (String(other.layout.xaxis.range) === String(range)) continue;
          Plotly.update(other, {}, { "xaxis.range": [...range] });
        }
      });
    }
  }
})();
