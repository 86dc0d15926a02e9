// Lays out a sheet for the printer: the chart as it is zoomed, and the table of its ships.
// A table that does not fit beside the chart follows on further pages.
chartsDrawn.then(() => {
  const chart = document.querySelector(".chart");
  const table = document.querySelector(".plan table");
  // Tried in turn: the table's columns, its scale, and the most of the width that it may take.
  const LAYOUTS = [[1, 0.8, 0.36], [1, 0.7, 0.42], [1, 0.6, 0.55], [2, 0.6, 0.62]];
  const MOST_BESIDE = 150, MOST_ROWS = 300;

  function add(parent, tag, className, text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  function rowsInView() {
    const [left, right] = chart.layout.xaxis.range.map(planNames.time);
    const drawn = new Set(), inView = new Set();
    for (const trace of planNames.ships(chart).map((index) => chart.data[index])) {
      trace.customdata.forEach(([number], at) => {
        const start = planNames.time(trace.base[at]);
        drawn.add(number);
        if (start <= right && start + trace.x[at] >= left) inView.add(number);
      });
    }
    const listed = (number) => inView.has(number) || !drawn.has(number);
    return [...table.tBodies[0].rows].filter((row) => !row.hidden && listed(Number(row.dataset.number)));
  }

  function addTable(parent, rows) {
    const part = add(parent, "table", "");
    part.append(table.tHead.cloneNode(true));
    part.createTBody().append(...rows.map((row) => row.cloneNode(true)));
  }

  function removeSheets() {
    for (const sheet of document.querySelectorAll(".sheet")) {
      sheet.querySelectorAll(".drawn").forEach((drawn) => Plotly.purge(drawn));
      sheet.remove();
    }
  }

  function fitTable(parts, rows) {
    for (const [columns, scale, share] of rows.length <= MOST_BESIDE ? LAYOUTS : []) {
      const listed = add(parts, "div", "listed");
      listed.style.zoom = scale;
      const length = Math.ceil(rows.length / columns);
      for (let first = 0; first < rows.length; first += length) addTable(listed, rows.slice(first, first + length));
      const box = listed.getBoundingClientRect();
      if (box.height <= parts.clientHeight && box.width <= share * parts.clientWidth) return true;
      listed.remove();
    }
    return false;
  }

  addEventListener("beforeprint", async () => {
    removeSheets();
    const sheet = add(document.body, "div", "sheet");
    sheet.append(document.querySelector(".plan header").cloneNode(true));
    for (const list of document.querySelectorAll(".plan .notes")) {
      const messages = [...list.children].map((item) => item.textContent);
      const more = messages.length > 3 ? `; and ${messages.length - 3} more` : "";
      add(sheet, "p", "remark", `${list.previousElementSibling.textContent}: ${messages.slice(0, 3).join("; ")}${more}.`);
    }
    const parts = add(sheet, "div", "parts");
    const drawn = add(parts, "div", "drawn");
    const rows = rowsInView(), all = table.tBodies[0].rows.length;
    const remark = add(sheet, "p", "remark", rows.length < all ? `The table lists ${rows.length} of the plan's ${all} rows.` : "");
    const listed = rows.length <= MOST_ROWS;
    if (listed && !fitTable(parts, rows)) {
      addTable(add(document.body, "div", "sheet overleaf"), rows);
      remark.textContent += " The table begins on the next page.";
    } else if (!listed) {
      remark.textContent = `A table of ${rows.length} ships is too long to print. Zoom to a shorter period to print its table.`;
    }
    const layout = structuredClone(chart.layout);
    Object.assign(layout, { width: drawn.clientWidth, height: Math.min(layout.height, parts.clientHeight), title: { text: "" } });
    layout.font.size = 10;
    for (const part of Object.values(layout)) if (part?.title?.font) part.title.font.size = 10;
    layout.margin = { l: 40, r: 8, t: 40, b: 36 };
    await Plotly.newPlot(drawn, structuredClone(chart.data), layout, { staticPlot: true });
    await planNames.fit(drawn, 8, listed && Boolean(document.querySelector("[data-numbered]")));
  });
  addEventListener("afterprint", removeSheets);
});
