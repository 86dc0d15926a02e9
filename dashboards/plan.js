// Links the table and the search to the chart.
chartsDrawn.then(() => {
  const chart = document.querySelector(".chart");
  const rows = [...document.querySelectorAll(".plan tbody tr")];
  const [search, moved, found] = ["search", "moved", "found"].map((id) => document.getElementById(id));
  const whole = [...chart.layout.xaxis.range];
  const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s+/g, " ").trim();
  const names = rows.map((row) => plain(row.querySelector("b").textContent));
  const shown = () => rows.filter((row) => !row.hidden);
  const numbersOf = (chosen) => new Set(chosen.map((row) => Number(row.dataset.number)));

  // The other ships fade. No list at all brings every ship back.
  function highlight(chosen) {
    const numbers = chosen && numbersOf(chosen);
    const traces = planNames.ships(chart);
    const points = traces.map((index) => {
      const ships = chart.data[index].customdata;
      return numbers && [...ships.keys()].filter((at) => numbers.has(ships[at][0]));
    });
    if (traces.length) Plotly.restyle(chart, { selectedpoints: points }, traces);
  }

  function zoomTo(chosen) {
    const numbers = numbersOf(chosen);
    let [first, last] = [Infinity, -Infinity];
    for (const trace of planNames.ships(chart).map((index) => chart.data[index])) {
      trace.customdata.forEach(([number], at) => {
        if (!numbers.has(number)) return;
        first = Math.min(first, planNames.time(trace.base[at]));
        last = Math.max(last, planNames.time(trace.base[at]) + trace.x[at]);
      });
    }
    if (first > last) return;
    const margin = (last - first) * (numbers.size > 1 ? 0.1 : 1.2) || 1;
    const value = (time) => (chart.layout.xaxis.type === "date" ? new Date(time).toISOString().slice(0, -1) : time);
    Plotly.relayout(chart, { "xaxis.range": [value(first - margin), value(last + margin)] });
  }

  function filter() {
    const words = plain(search.value);
    rows.forEach((row, at) => {
      row.hidden = !names[at].includes(words) || Boolean(moved?.checked && !("moved" in row.dataset));
      row.classList.remove("chosen");
    });
    const count = numbersOf(shown()).size;
    const filtered = words || moved?.checked;
    if (!filtered) found.textContent = "Click a row to zoom to its ship.";
    else found.textContent = count ? `${count} of ${numbersOf(rows).size} ships. Press Enter to zoom to ${count > 1 ? "them" : "it"}.` : "No ship matches.";
    highlight(filtered ? shown() : null);
  }

  function choose(row) {
    for (const other of rows) other.classList.toggle("chosen", other === row);
    highlight([row]);
  }

  search.addEventListener("input", filter);
  moved?.addEventListener("change", filter);
  for (const input of [search, moved]) {
    input?.addEventListener("keydown", (event) => event.key === "Enter" && zoomTo(shown()));
  }
  for (const row of rows) {
    row.addEventListener("click", () => (choose(row), zoomTo([row])));
    row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
  }
  chart.on("plotly_click", ({ points: [point] }) => {
    const row = rows.find((row) => Number(row.dataset.number) === point.customdata?.[0]);
    for (const other of rows) other.classList.toggle("chosen", other === row);
    const list = row?.closest(".scroll");
    list?.scrollBy(0, row.getBoundingClientRect().top - list.getBoundingClientRect().top - 80);
  });
  document.getElementById("all").addEventListener("click", () => {
    search.value = "";
    if (moved) moved.checked = false;
    filter();
    Plotly.relayout(chart, { "xaxis.range": [...whole] });
  });
  document.getElementById("print").addEventListener("click", () => print());
  filter();
});
