// Copies the page for the printer: the chart as it is zoomed, the table of its ships, and the notes.
// Nothing here waits, since the browser prints as soon as the listener returns.
chartsDrawn.then(() => {
  const TYPE = 10; // in pixels, which is 7.5 pt
  const PAGE_HEIGHT = 715; // in pixels, on both A4 and Letter
  const MARGIN = { l: 40, r: 12, t: 30, b: 46 };
  const LEAST_SCALE = 0.6; // of the chart's height, to get everything on one page
  const MOST_ROWS = 1000;
  const chart = document.querySelector(".chart");
  const table = document.querySelector(".plan table");

  function add(parent, tag, className, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  function addTable(parent, header) {
    const bars = planNames.bars(chart), all = [...table.tBodies[0].rows];
    const drawn = new Set(bars.map((bar) => bar.row));
    const inView = new Set(bars.filter((bar) => bar.inView).map((bar) => bar.row));
    const listed = (number) => inView.has(number) || !drawn.has(number);
    const rows = all.filter((row) => !row.hidden && listed(Number(row.dataset.number)));
    if (inView.size < drawn.size) add(header, "p", "selection", "The chart shows only a part of the plan's period.");
    if (rows.length > MOST_ROWS) {
      add(header, "p", "selection", `A table of ${rows.length} ships is too long to print. Zoom to a shorter period to print its table.`);
      return;
    }
    if (rows.length < all.length) add(header, "p", "selection", `The table lists only ${rows.length} of the plan's ${all.length} rows.`);
    const copy = add(parent, "table", "");
    copy.append(table.tHead.cloneNode(true));
    copy.createTBody().append(...rows.map((row) => row.cloneNode(true)));
  }

  function addNotes(parent) {
    for (const section of document.querySelectorAll(".plan section")) {
      const list = parent.appendChild(section.cloneNode(true)).querySelector("ul");
      const more = [...list.children].slice(MOST_ROWS);
      for (const item of more) item.remove();
      if (more.length) add(list, "li", "", `and ${more.length} more`);
    }
  }

  // `sheet` comes with the figure, and places the panels that share a page.
  function drawSheet(frame, sheet, height) {
    const { font, legend, barmode, separators, template } = structuredClone(chart.layout);
    const layout = { font, legend, barmode, separators, template, showlegend: true, margin: MARGIN, width: frame.clientWidth, height };
    font.size = TYPE;
    for (const [key, part] of Object.entries(structuredClone(sheet.layout))) {
      layout[key] = key.includes("axis") ? { ...structuredClone(chart.layout[key]), ...part } : part;
      if (layout[key].title) layout[key].title.font = { size: TYPE };
    }
    const onSheet = (trace) => trace.x.length && trace.yaxis.replace("y", "yaxis") in sheet.layout;
    const traces = structuredClone(chart.data.filter(onSheet));
    for (const trace of traces) {
      trace.showlegend = trace === traces.find(({ name }) => name === trace.name);
      trace.visible = true;
      delete trace.selectedpoints;
    }
    Plotly.newPlot(frame, traces, layout, { staticPlot: true });
    planNames.fit(frame, TYPE);
  }

  // Plotly.purge would break the end of a drawing that the Print button has kept waiting.
  const removeCopy = () => document.querySelector(".paper")?.remove();

  addEventListener("beforeprint", () => {
    removeCopy();
    const paper = add(document.body, "div", "paper");
    const header = paper.appendChild(document.querySelector(".plan header").cloneNode(true));
    const { sheets } = chart.layout.meta;
    const frames = sheets.map(() => add(paper, "div", "drawn"));
    const rest = add(paper, "div", "rest");
    addTable(rest, header);
    addNotes(rest);
    sheets.forEach((sheet, at) => {
      const margins = MARGIN.t + MARGIN.b;
      let room = PAGE_HEIGHT - margins - (at ? 0 : header.offsetHeight);
      if (sheets.length === 1 && room - rest.offsetHeight >= LEAST_SCALE * sheet.height) room -= rest.offsetHeight;
      drawSheet(frames[at], sheet, margins + Math.min(sheet.height, Math.max(room, LEAST_SCALE * sheet.height)));
    });
  });
  addEventListener("afterprint", removeCopy);
});
