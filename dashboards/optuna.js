// Added to Optuna Dashboard's pages. With optuna.css, it is all that knows their markup.
{% include "watch.js" %}

(() => {
  // Plotly keeps a zoom through an update only if the layout has a `uirevision`. Several of
  // Optuna's have none, and its Plotly is out of reach, so each gets one as its chart takes it.
  const layouts = new WeakMap();
  Object.defineProperty(HTMLDivElement.prototype, "layout", {
    get() {
      return layouts.get(this);
    },
    set(layout) {
      if (layout) {
        const axes = [layout.xaxis, layout.yaxis].map((axis) => [axis?.type, axis?.title]);
        layout.uirevision ??= JSON.stringify([location.pathname, axes]);
      }
      layouts.set(this, layout);
    },
  });

  const bar = Object.assign(document.createElement("div"), { id: "pbap-bar" });
  const words = Object.assign(document.createElement("span"), { role: "status" });
  bar.append(Object.assign(document.createElement("a"), { href: "/overview", textContent: "Overview" }), words);
  document.body.append(bar);
  let statuses = [], arms = [], problem = "";

  function progress(path) {
    const id = Number(path.match(/\/studies\/(\d+)/)?.[1]);
    const study = arms.find((arm) => arm.id === id)?.study;
    const status = statuses.find((one) => one.name === study);
    if (!status) return "";
    const parts = [`Study ${status.state}`, `${watch.outOf(status.runs_done, status.runs_total)} runs`];
    if (status.runs_failed) parts.push(`${watch.whole(status.runs_failed)} failed`);
    if (status.seconds_left !== null) parts.push(`${watch.duration(status.seconds_left)} left`);
    return parts.join(", ");
  }

  function draw() {
    const text = problem || [progress(location.pathname), "The dashboard is read-only."].filter(Boolean).join(". ");
    if (words.textContent !== text) words.textContent = text;
    bar.classList.toggle("problem", Boolean(problem));
    // An attribute, since React owns the card's children.
    for (const card of document.querySelectorAll("a.MuiCardActionArea-root")) {
      card.dataset.progress = problem ? "" : progress(card.pathname);
    }
    // Optuna's own switch leaves no other trace.
    const [red] = getComputedStyle(document.body).backgroundColor.match(/\d+/);
    document.documentElement.classList.toggle("pbap-dark", red < 128);
  }

  watch.poll("/overview/status.json", 2000, (found) => (statuses = found), (found) => (problem = found));
  watch.poll("/overview/arms.json", 4000, (found) => (arms = found));
  setInterval(draw, 300);
})();
