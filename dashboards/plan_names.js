// Chooses which of a ship's labels its bar has room for. The labels come with the figure.
const planNames = (() => {
  const PADDING = 3; // in pixels
  const LINE = 1.25; // a line's height, in font sizes
  const MOST_NOTES = 200; // labels that are not a bar's own text; Plotly draws these slowly
  const SHIFTS = [0, 0.6, -0.6, 1.2, -1.2, 2, -2]; // tried for a tag beside its bar, in its widths
  const pen = document.createElement("canvas").getContext("2d");

  // Each ship's bar, with its times as numbers, and its visible part in the chart's pixels.
  function bars(chart) {
    const axes = chart._fullLayout; // the axes' scales have no public name
    const { xaxis } = axes;
    const across = (time) => xaxis._offset + Math.max(0, Math.min(xaxis._length, xaxis.l2p(time)));
    return chart.data.flatMap((trace, index) => (trace.customdata ?? []).map(([row, tag, labels], at) => {
      const yaxis = axes[trace.yaxis.replace("y", "yaxis")];
      const start = xaxis.r2l(trace.base[at]), end = start + trace.x[at];
      const edges = [-0.5, 0.5].map((half) => yaxis._offset + yaxis.l2p(trace.y[at] + half * trace.width[at]));
      const [first, last] = xaxis._rl;
      return {
        trace, index, at, row, tag, labels, start, end,
        inView: start <= last && end >= first,
        whole: start >= first && end <= last,
        left: across(start), right: across(end), top: Math.min(...edges), bottom: Math.max(...edges),
      };
    }));
  }

  function measure(text, fontSize) {
    const lines = text.replace(/&(amp|lt|gt|#36);/g, "&").split("<br>");
    const width = Math.max(...lines.map((line) => pen.measureText(line).width));
    return { text, width: width + PADDING, height: lines.length * LINE * fontSize };
  }

  // The fullest text that fits in the bar: a name or else the tag, level or else upright.
  function inside(bar, fontSize) {
    const width = bar.right - bar.left, height = bar.bottom - bar.top;
    if (width < fontSize / 2) return undefined;
    const level = (text) => measure(text, fontSize);
    const turned = (size) => ({ ...size, width: size.height, height: size.width, upright: true });
    const names = bar.labels.split("\n").map(level);
    const tags = bar.tag ? [level(bar.tag)] : [];
    return [...names, ...names.map(turned), ...tags, ...tags.map(turned)].find((size) => size.width <= width && size.height <= height + 1);
  }

  const centre = (bar) => ({ x: (bar.left + bar.right) / 2, y: (bar.top + bar.bottom) / 2 });
  const collide = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

  // The nearest place for a tag beside its bar that covers no other text.
  function outside(bar, fontSize, taken, plot) {
    const size = measure(bar.tag, fontSize), { x, y } = centre(bar);
    const places = [];
    for (const across of SHIFTS) {
      for (const down of [bar.top - size.height / 2, bar.bottom + size.height / 2, y, y - size.height, y + size.height]) {
        places.push({ ...size, x: x + across * size.width, y: down });
      }
    }
    const inPlot = (place) => place.x - size.width / 2 >= plot.l && place.x + size.width / 2 <= plot.l + plot.w + plot.r;
    return places.find((place) => inPlot(place) && !taken.some((other) => collide(place, other)));
  }

  function note(chart, bar, text, look) {
    const { xaxis } = chart._fullLayout;
    const x = xaxis.p2r(centre(bar).x - xaxis._offset);
    return { text, xref: "x", x, yref: bar.trace.yaxis, y: bar.trace.y[bar.at], borderpad: 0, ...look };
  }

  function fit(chart, size = 11) {
    pen.font = `${size}px ${chart.layout.font.family}`;
    const texts = new Map(), notes = [], taken = [], bare = [];
    for (const bar of bars(chart)) {
      if (!texts.has(bar.index)) texts.set(bar.index, []);
      const label = bar.inView && inside(bar, size);
      // A bar's own text is level, and lies in the middle even if that is out of view.
      const own = label && bar.whole && !label.upright;
      texts.get(bar.index).push(own ? label.text : "");
      if (label) taken.push({ ...label, ...centre(bar) });
      else if (bar.inView && bar.tag) bare.push(bar);
      if (label && !own) {
        const font = { size, color: bar.trace.textfont.color };
        notes.push(note(chart, bar, label.text, { font, textangle: label.upright ? -90 : 0, showarrow: false }));
      }
    }
    for (const bar of bare.length <= MOST_NOTES ? bare : []) {
      const place = outside(bar, size, taken, chart._fullLayout._size);
      if (!place) continue;
      taken.push(place);
      const ax = place.x - centre(bar).x, ay = place.y - centre(bar).y;
      // A pointer from straight above or below stops early, or it would hide a thin bar.
      const standoff = ax ? 0 : Math.max(0, Math.abs(ay) - place.height);
      const pointer = { ax, ay, standoff, arrowhead: 0, arrowwidth: 1, arrowcolor: "black" };
      notes.push(note(chart, bar, bar.tag, { font: { size, color: "black" }, bgcolor: "white", borderwidth: 0, ...pointer }));
    }
    if (!texts.size) return Promise.resolve();
    const headings = (chart.layout.annotations ?? []).filter(({ name }) => name === "heading");
    const style = { text: [...texts.values()], constraintext: "none", "textfont.size": size };
    return Plotly.update(chart, style, { annotations: [...headings, ...notes.slice(0, MOST_NOTES)] }, [...texts.keys()]);
  }

  async function follow(chart) {
    await fit(chart);
    chart.on("plotly_relayout", () => fit(chart));
  }

  return { bars, fit, follow };
})();
