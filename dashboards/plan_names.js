// Fits the text in each ship's rectangle to the room that it has. A name is whole or not shown.
const planNames = (() => {
  const PADDING = 3; // in pixels
  const pen = document.createElement("canvas").getContext("2d");
  const unescaped = (text) => text.replace(/&(amp|lt|gt|#36);/g, "&");
  const width = (text) => pen.measureText(unescaped(text)).width;

  function folded(name, room) {
    const lines = [];
    for (const word of name.split(" ")) {
      if (lines.length && width(`${lines.at(-1)} ${word}`) <= room) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  }

  // From the fullest text to the shortest. `numbered` lets the table's row stand for a name.
  function text([number, name, note, cranes], across, most, numbered) {
    const lines = folded(name, across);
    const short = cranes ? `${cranes} cr.` : "";
    const notes = [note, short].filter(Boolean);
    const choices = [lines, ...(numbered ? [[`#${number}`]] : [])].flatMap((head) => [
      ...notes.flatMap((words) => [[...head, words], [`${head.join(" ")}, ${words}`]]),
      head,
    ]);
    const fits = (choice) => choice.length <= most && choice.every((line) => width(line) <= across);
    return choices.find(fits)?.join("<br>") ?? "";
  }

  // The traces that hold ships, by their index in the chart.
  const ships = (chart) => [...chart.data.keys()].filter((index) => chart.data[index].customdata);

  // A date counts in milliseconds, as the lengths of the bars do.
  const time = (value) => (typeof value === "string" ? Date.parse(`${value.replace(" ", "T")}${value.length > 10 ? "Z" : ""}`.replace(/T(\d\d)Z/, "T$1:00Z")) : value);

  function fit(chart, fontSize = 11, numbered = Boolean(document.querySelector("[data-numbered]"))) {
    const { layout } = chart;
    pen.font = `${fontSize}px ${layout.font.family}`;
    // The plot's size in pixels has no public name.
    const size = chart._fullLayout._size;
    const [left, right] = layout.xaxis.range.map(time);
    const texts = ships(chart).map((index) => {
      const trace = chart.data[index];
      const { domain, range } = layout[trace.yaxis.replace("y", "yaxis")];
      const scale = (size.h * (domain[1] - domain[0])) / Math.abs(range[1] - range[0]);
      return trace.customdata.map((ship, at) => {
        const start = time(trace.base[at]);
        if (start > right || start + trace.x[at] < left) return "";
        const across = (size.w * trace.x[at]) / (right - left) - PADDING;
        if (across < fontSize / 2) return "";
        return text(ship, across, (trace.width[at] * scale + 2) / (1.3 * fontSize), numbered);
      });
    });
    if (!texts.length) return Promise.resolve();
    return Plotly.restyle(chart, { text: texts, constraintext: "none", "textfont.size": fontSize }, ships(chart));
  }

  async function follow(chart) {
    await fit(chart);
    chart.on("plotly_relayout", () => fit(chart));
  }

  return { fit, follow, ships, time };
})();
