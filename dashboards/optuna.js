// Added to Optuna Dashboard's pages. With optuna.css, it is all that knows their markup.
{% include "watch.js" %}

// The server's root as the browser sees it, which is "" unless a proxy adds a prefix.
// Optuna's script reads it too: see pbap/reporting/dashboard/internals.py.
const pbapRoot = new URL("..", document.currentScript.src).pathname.slice(0, -1);

(() => {
  const LONGEST_BAR = 1.12; // an importance of 1, and room for its number
  let statuses = [], arms = [], problem = "";

  const idIn = (path) => Number(path.slice(pbapRoot.length).match(/\/studies\/(\d+)/)?.[1]);
  const armAt = (path) => arms.find((arm) => arm.id === idIn(path));

  // Corrects a layout of Optuna's, by its chart's id.
  const corrections = {
    "graph-hyperparameter-importances"(layout) {
      Object.assign(layout.xaxis, { range: [0, LONGEST_BAR], autorange: false });
    },
    // The curves are not always in the objective's unit: those of "convergence" are gaps.
    "graph-intermediate-values"(layout) {
      const arm = armAt(location.pathname);
      if (arm && !arm.study) return;
      const measure = arm?.objectives[0] === "service_time" ? "service time" : "gap (%)";
      layout.yaxis.title = { text: arm ? `Mean ${measure} of the best plan so far` : "Best so far" };
    },
  };

  // Plotly keeps a zoom through an update only if the layout has a `uirevision`. Several of
  // Optuna's have none, and its Plotly is out of reach, so each gets one as its chart takes it.
  const layouts = new WeakMap();
  Object.defineProperty(HTMLDivElement.prototype, "layout", {
    get() {
      return layouts.get(this);
    },
    set(layout) {
      if (layout) {
        if (layout.xaxis) corrections[this.id]?.(layout);
        const axes = [layout.xaxis, layout.yaxis].map((axis) => [axis?.type, axis?.title]);
        layout.uirevision ??= JSON.stringify([location.pathname, axes]);
      }
      layouts.set(this, layout);
    },
  });

  const bar = Object.assign(document.createElement("div"), { id: "pbap-bar" });
  const words = Object.assign(document.createElement("span"), { role: "status" });
  bar.append(Object.assign(document.createElement("a"), { href: `${pbapRoot}/overview`, textContent: "Overview" }), words);
  document.body.append(bar);

  // An arm gets another id when its study grows or is retried. Its page then goes to the new one.
  function follow(found) {
    const shown = armAt(location.pathname);
    const now = found.find((arm) => arm.name === shown?.name);
    if (now && (now.id !== shown.id || now.edition !== shown.edition)) {
      location.replace(location.pathname.replace(/(.*\/studies\/)\d+/, `$1${now.id}`));
    }
    // A deleted arm is remembered, since its page must not pass for that of the id's next owner.
    arms = shown && !now ? [{ ...shown, deleted: true }, ...found] : found;
  }

  function caution() {
    if (armAt(location.pathname)?.deleted) return "This arm has been deleted. Go to the overview.";
    const ids = new URLSearchParams(location.search).get("ids")?.split(",").map(Number) ?? [];
    const studies = new Set(arms.filter((arm) => ids.includes(arm.id)).map((arm) => arm.study));
    return studies.size > 1 ? "These arms are of different studies, so their instances and objectives may differ." : "";
  }

  function progress(path) {
    const study = armAt(path)?.study;
    const status = statuses.find((one) => one.name === study);
    if (!status) return "";
    const parts = [`Study ${status.state}`, `${watch.outOf(status.runs_done, status.runs_total)} runs`];
    if (status.runs_failed) parts.push(`${watch.whole(status.runs_failed)} failed`);
    if (status.seconds_left !== null) parts.push(`${watch.duration(status.seconds_left)} left`);
    return parts.join(", ");
  }

  function draw() {
    const warning = problem || caution();
    const text = warning || [progress(location.pathname), "The dashboard is read-only."].filter(Boolean).join(". ");
    if (words.textContent !== text) words.textContent = text;
    bar.classList.toggle("problem", Boolean(warning));
    // An attribute, since React owns the card's children.
    for (const card of document.querySelectorAll("a.MuiCardActionArea-root")) {
      card.dataset.progress = problem ? "" : progress(card.pathname);
    }
    // Optuna's own switch leaves no other trace.
    const [red] = getComputedStyle(document.body).backgroundColor.match(/\d+/);
    document.documentElement.classList.toggle("pbap-dark", red < 128);
  }

  watch.poll(`${pbapRoot}/overview/status.json`, 2000, (found) => (statuses = found), (found) => (problem = found));
  watch.poll(`${pbapRoot}/overview/arms.json`, 4000, follow);
  setInterval(draw, 300);
})();
