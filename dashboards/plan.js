// Links the table and the search to the chart.
chartsDrawn.then(() => {
  // Letters that are no plain letter with an accent, and the other way in which some are spelled.
  const LETTERS = { æ: "ae", œ: "oe", ø: "o", ł: "l", ß: "ss", đ: "d", ð: "d", þ: "th", ı: "i", ħ: "h", ŧ: "t", ŋ: "n", ə: "e", ς: "σ" };
  const SPELLED_OUT = { ä: "ae", ö: "oe", ü: "ue", ø: "oe", å: "aa", đ: "dj" };
  const ZOOM_MARGIN = { one: 1.2, several: 0.1 }; // on each side, as a share of the ships' period

  const chart = document.querySelector(".chart");
  const rows = [...document.querySelectorAll(".plan tbody tr")];
  const [search, moved, found] = ["search", "moved", "found"].map((id) => document.getElementById(id));
  const whole = [...chart.layout.xaxis.range];
  const numberOf = (row) => Number(row.dataset.number);
  const numbersOf = (chosen) => new Set(chosen.map(numberOf));
  const shown = () => rows.filter((row) => !row.hidden);

  function barsOf(chosen) {
    const numbers = numbersOf(chosen);
    return planNames.bars(chart).filter((bar) => numbers.has(bar.row));
  }

  const respelled = (text, letters) => text.replace(/./gu, (letter) => letters[letter] ?? letter);
  const plain = (text) => respelled(text.normalize("NFKD").toLowerCase(), LETTERS).replace(/[^\p{L}\p{N}#]/gu, "");
  const spellings = rows.map((row) => {
    const name = row.querySelector("b").textContent.normalize().toLowerCase();
    return [plain(name), plain(respelled(name, SPELLED_OUT))];
  });

  function filter() {
    const words = plain(search.value);
    const number = "numbered" in document.querySelector(".plan").dataset && words.replace(/^#/, "");
    rows.forEach((row, at) => {
      const matches = row.dataset.number === number || spellings[at].some((name) => name.includes(words));
      row.hidden = !matches || Boolean(moved?.checked && !("moved" in row.dataset));
    });
    const count = numbersOf(shown()).size;
    const filtered = words || moved?.checked;
    if (!filtered) found.textContent = "Click a row to zoom to its ship.";
    else if (!count) found.textContent = "No ship matches.";
    else found.textContent = `${count} of ${numbersOf(rows).size} ships. Press Enter to zoom to ${count > 1 ? "them" : "it"}.`;
    return filtered;
  }

  // The ships that the search hides are faded. No list at all brings every ship back.
  function filterAndFade() {
    const numbers = filter() && numbersOf(shown());
    const traces = [...chart.data.keys()].filter((index) => chart.data[index].customdata);
    const points = traces.map((index) => {
      const ships = chart.data[index].customdata;
      return numbers ? [...ships.keys()].filter((at) => numbers.has(ships[at][0])) : null;
    });
    if (traces.length) Plotly.restyle(chart, { selectedpoints: points }, traces);
  }

  // Marks the row, and returns the change to the layout that outlines its ship.
  function choose(row) {
    for (const other of rows) other.classList.toggle("chosen", other === row);
    const { l2r } = chart._fullLayout.xaxis;
    const shapes = barsOf(row ? [row] : []).map(({ trace, at, start, end }) => ({
      type: "rect", xref: "x", x0: l2r(start), x1: l2r(end), line: { color: "#e69f00", width: 3 },
      yref: trace.yaxis, y0: trace.y[at] - trace.width[at] / 2, y1: trace.y[at] + trace.width[at] / 2,
    }));
    return { shapes };
  }

  function zoomTo(chosen, changes = {}) {
    const bars = barsOf(chosen);
    if (!bars.length) return Plotly.relayout(chart, changes);
    const first = Math.min(...bars.map((bar) => bar.start)), last = Math.max(...bars.map((bar) => bar.end));
    const margin = (last - first) * (chosen.length > 1 ? ZOOM_MARGIN.several : ZOOM_MARGIN.one) || 1;
    const range = [first - margin, last + margin].map((time) => chart._fullLayout.xaxis.l2r(time));
    const offset = chart.getBoundingClientRect().top, { top, bottom } = bars[0];
    if (offset + top < 0 || offset + bottom > innerHeight) scrollBy(0, offset + (top + bottom - innerHeight) / 2);
    return Plotly.relayout(chart, { ...changes, "xaxis.range": range });
  }

  for (const input of [search, moved].filter(Boolean)) {
    input.addEventListener("input", filterAndFade);
    input.addEventListener("keydown", (event) => event.key === "Enter" && zoomTo(shown()));
  }
  for (const row of rows) {
    row.addEventListener("click", () => zoomTo([row], choose(row)));
    row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
  }
  chart.on("plotly_click", ({ points: [point] }) => {
    const row = rows.find((row) => numberOf(row) === point.customdata?.[0]);
    Plotly.update(chart, {}, choose(row));
    const list = row?.closest(".scroll");
    list?.scrollBy(0, row.getBoundingClientRect().top - list.getBoundingClientRect().top - list.clientHeight / 3);
  });
  document.getElementById("all").addEventListener("click", () => {
    search.value = "";
    if (moved) moved.checked = false;
    filterAndFade();
    Plotly.relayout(chart, { ...choose(null), "xaxis.range": [...whole] });
  });
  document.getElementById("print").addEventListener("click", () => print());
  filter();
});
