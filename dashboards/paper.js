// Lays a report out for print, and back again: nothing stays folded, and nothing needs scrolling.
(() => {
  const LONG_TEXT = 25; // letters, from which a cell may break anywhere and so cannot fill the page
  let opened = [], parts = [];

  function withColumns(table, isKept) {
    const part = table.cloneNode(true);
    for (const row of part.rows) row.replaceChildren(...[...row.cells].filter((_, column) => isKept(column)));
    return part;
  }

  // Replaces a table that is too wide with several. Each repeats the columns that name a row.
  function split(table) {
    const room = table.parentElement.clientWidth;
    if (table.offsetWidth <= room) return [];
    const headers = [...table.rows[0].cells];
    const widths = headers.map((header) => header.getBoundingClientRect().width);
    let naming = 1, namingWidth = widths[0];
    while (headers[naming]?.matches(".text") && namingWidth + widths[naming] <= room / 2) {
      namingWidth += widths[naming++];
    }
    const groups = [];
    let used = Infinity;
    for (let column = naming; column < widths.length; column++) {
      if (used + widths[column] > room) {
        groups.push([]);
        used = namingWidth;
      }
      groups.at(-1).push(column);
      used += widths[column];
    }
    const made = groups.map((group) => withColumns(table, (column) => column < naming || group.includes(column)));
    table.after(...made);
    table.classList.add("replaced");
    return made;
  }

  function resizeCharts() {
    for (const chart of document.querySelectorAll(".chart.js-plotly-plot")) {
      chart.dispatchEvent(new Event("resize"));
      if (chart.layout.meta?.plan) planNames.fit(chart);
    }
  }

  addEventListener("beforeprint", () => {
    if (document.documentElement.matches(".paper")) return;
    document.documentElement.classList.add("paper");
    opened = [...document.querySelectorAll("details:not([open])")];
    for (const details of opened) details.open = true;
    for (const cell of document.querySelectorAll("th, td")) cell.classList.toggle("long", cell.matches(".text") && cell.textContent.length >= LONG_TEXT);
    parts = [...document.querySelectorAll("table")].flatMap(split);
    resizeCharts();
  });

  addEventListener("afterprint", () => {
    for (const part of parts) part.remove();
    for (const table of document.querySelectorAll(".replaced")) table.classList.remove("replaced");
    for (const details of opened) details.open = false;
    document.documentElement.classList.remove("paper");
    resizeCharts();
  });
})();
