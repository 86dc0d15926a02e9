{% include "draw_chart.js" %}

// Draws each chart from the JSON beside it, one at a time so that the page stays responsive.
const chartsDrawn = (async () => {
  const taken = new Set();

  // A download is named after the page and the figure, such as "quickstart-ecdf.svg".
  function fileName(chart) {
    const page = document.title.replace(/: pbap report$/, "");
    const figure = chart.dataset.name || chart.closest("section")?.id || "";
    const words = `${page.slice(0, 60)} ${figure.slice(0, 60)}`.match(/[\p{L}\p{N}_]+/gu);
    const stem = (words ?? ["figure"]).join("-").toLowerCase();
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}`;
    taken.add(name);
    return name;
  }

  for (const chart of document.querySelectorAll(".chart")) {
    await drawChart(chart, JSON.parse(chart.closest("figure").querySelector("script").textContent), fileName(chart));
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();
