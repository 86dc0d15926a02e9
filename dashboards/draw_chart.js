// Draws a Plotly figure in an element, and keeps it fitted to that element's width.
const drawChart = (() => {
  const TOOLBAR = 26; // the height of Plotly's buttons, in pixels
  const LETTER_WIDTH = 10, LINE_HEIGHT = 22; // of a title, in pixels

  // Plotly never wraps a title.
  function wrapped(text, letters) {
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && lines.at(-1).length + word.length < letters) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  }

  // Stacks the toolbar, the title and the legend above the plot, which keeps its height.
  function fit(chart, design) {
    const lines = design.title ? wrapped(design.title, chart.clientWidth / LETTER_WIDTH) : [];
    const legend = design.legendAbove && chart.querySelector(".legend .bg");
    const legendHeight = legend ? legend.getBBox().height + 4 : 0;
    if (!lines.length && !legend) return;
    const top = Math.max(design.top, Math.ceil(TOOLBAR + LINE_HEIGHT * lines.length + legendHeight));
    const height = design.height + top - design.top;
    const changes = { height, "margin.t": top };
    if (lines.length) {
      const place = { yref: "container", y: 1 - (TOOLBAR + 2) / height, yanchor: "top", pad: { t: lines.length > 1 ? 12 : 0 } };
      changes.title = { ...chart.layout.title, ...place, text: lines.join("<br>") };
    }
    chart.style.height = `${height}px`;
    return Plotly.relayout(chart, changes);
  }

  async function draw(chart, { data, layout }, filename) {
    const design = {
      title: layout.title?.text,
      top: layout.margin?.t ?? 0,
      height: layout.height ?? 450,
      legendAbove: layout.legend?.orientation === "h" && layout.legend.y >= 1,
    };
    // A long legend grows upwards. It would otherwise scroll, and be cut off in a download.
    if (design.legendAbove) layout.legend.maxheight = 5000;
    if (layout.meta?.plan) delete layout.uniformtext; // planNames decides what fits
    let width = chart.clientWidth;
    await Plotly.newPlot(chart, data, { ...layout, width }, {
      displaylogo: false,
      modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename },
    });
    await fit(chart, design);
    if (layout.meta?.plan) await planNames.follow(chart);

    // It awaits nothing, since a browser that prints does not wait. Plotly draws at once.
    function resize() {
      if (!chart.clientWidth || chart.clientWidth === width) return;
      width = chart.clientWidth;
      Plotly.relayout(chart, { width });
      fit(chart, design);
    }
    new ResizeObserver(() => requestAnimationFrame(resize)).observe(chart);
    chart.addEventListener("resize", resize);
  }

  return draw;
})();
