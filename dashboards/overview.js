(() => {
  const STATES = ["running", "stopped", "failed", "finished"]; // in the order of the page
  const { root } = document.documentElement.dataset;
  const list = document.getElementById("studies");
  const cards = new Map();
  const drawn = new WeakMap();
  let statuses = [], summaries = [], arms = [];

  // Strings among the children become text, never markup.
  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // Only a part whose data changed is drawn anew, so that a selection or a click is not lost.
  function update(part, data, draw) {
    const key = JSON.stringify(data ?? null);
    if (drawn.get(part) === key) return;
    drawn.set(part, key);
    const open = [...part.querySelectorAll("details")].map((details) => details.open);
    const scrolled = part.querySelector(".scroll")?.scrollLeft ?? 0;
    part.replaceChildren(...draw(data));
    part.querySelectorAll("details").forEach((details, at) => (details.open = open[at]));
    part.querySelector(".scroll")?.scrollTo(scrolled, 0);
  }

  const runs = (count) => `${watch.whole(count)} ${count === 1 ? "run" : "runs"}`;
  const spaced = (...words) => words.filter(Boolean).join(" ");
  const quoted = (name) => (/^[\w./:@+-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`);

  function facts(status) {
    const rate = status.runs_per_second;
    const shown = { Runs: watch.outOf(status.runs_done, status.runs_total), Trials: watch.outOf(status.trials_done, status.trials_total) };
    if (status.running) {
      shown.Rate = rate ? `${rate.toLocaleString("en", { maximumSignificantDigits: 3 })} runs/s` : "not known yet";
      shown["Time left"] = status.seconds_left === null ? "not known yet" : watch.duration(status.seconds_left);
      shown.Workers = String(status.workers ?? "not known yet");
    }
    shown["Failed runs"] = watch.whole(status.runs_failed);
    if (status.runs_saved) shown["Saved by racing"] = runs(status.runs_saved);
    return Object.entries(shown).map(([name, value]) => element("li", {}, element("small", {}, name), " ", value));
  }

  const stoppedEarly = (status) => !status.running && status.trials_done < status.trials_total;
  const runsLeft = (status) => status.runs_total - status.runs_done - status.runs_failed;

  function advice(status) {
    const resume = element("code", {}, `pbap resume ${quoted(status.name)}`);
    const interrupted = "This study stopped early: its driver was interrupted, or died. Its stored runs are kept.";
    if (status.state === "stopped") return [`${interrupted} Go on with `, resume];
    if (status.state !== "failed") return [];
    const words = [`${runs(status.runs_failed)} failed.`];
    if (stoppedEarly(status)) words.push("The study also stopped early.");
    if (runsLeft(status) > 0) words.push(`It has ${runs(runsLeft(status))} still to do.`);
    const stored = " goes on and tries the failed runs again, with the code that is stored with the study. If you have mended that code, run the study under a new name.";
    return [`${words.join(" ")} `, resume, stored];
  }

  function table(best) {
    const cells = (tag, row) => element("tr", {}, ...row.map((cell, at) => element(tag, { className: best.text_columns.includes(at) ? "text" : "" }, cell)));
    const body = element("tbody", {}, ...best.rows.map((row) => cells("td", row)));
    return element("div", { className: "scroll" }, element("table", {}, element("thead", {}, cells("th", best.headers)), body));
  }

  function errors(summary) {
    const shown = summary.errors.map((one) => {
      const line = `${spaced(runs(one.runs), "of", one.arm, one.settings)}: ${one.headline}`;
      const first = `${spaced("First", one.setting, "on", one.instance)}, seed ${one.seed}:\n${one.error}`;
      return element("details", {}, element("summary", {}, line), element("pre", {}, first));
    });
    if (summary.other_errors) {
      const command = element("code", {}, `pbap export ${quoted(summary.name)} --failures`);
      shown.push(element("p", { className: "remark" }, `And ${runs(summary.other_errors)} with other errors. List all with `, command));
    }
    return [element("h3", {}, "Errors"), ...shown];
  }

  function findings([summary, ended]) {
    if (!summary) return [element("p", { className: "remark" }, "Working out the verdict…")];
    const parts = summary.errors?.length ? errors(summary) : [];
    parts.push(element("p", { className: "verdict" }, summary.verdict ?? `No verdict: ${summary.problem}`));
    if (summary.best?.rows.length) {
      const more = summary.best.hidden ? [`The report has ${summary.best.hidden} more.`] : [];
      parts.push(element("h3", {}, ended ? "Each arm's best setting" : "Each arm's best setting so far"), table(summary.best));
      parts.push(element("p", { className: "remark" }, [...summary.best.remarks, ...more].join(" ")));
    }
    return parts;
  }

  // As explorer_address in pbap/reporting/dashboard/responses.py.
  const explorerAddress = (name) => `explore/${/^[./]|[./]$/.test(name) ? "?study=" : ""}${encodeURIComponent(name)}`;

  function links([name, own]) {
    return [
      element("a", { href: `${root}overview/report?study=${encodeURIComponent(name)}` }, element("b", {}, "Report")),
      element("a", { href: root + explorerAddress(name) }, element("b", {}, "Explore")),
      ...(own.length ? ["In Optuna:"] : []),
      ...own.map(({ id, arm }) => element("a", { href: `${root}dashboard/studies/${id}` }, arm)),
    ];
  }

  function draw() {
    for (const [name, card] of cards) {
      if (!statuses.some((status) => status.name === name)) (card.remove(), cards.delete(name));
    }
    statuses.forEach((status, at) => {
      const { name, state } = status;
      if (!cards.has(name)) cards.set(name, document.getElementById("study").content.firstElementChild.cloneNode(true));
      const card = cards.get(name), part = (selector) => card.querySelector(selector);
      if (list.children[at] !== card) list.insertBefore(card, list.children[at] ?? null);
      card.dataset.state = state;
      Object.assign(part("progress"), { max: status.runs_total || 1, value: status.runs_done });
      update(part("h2"), [name], (text) => text);
      update(part(".state"), [state], (text) => text);
      update(part(".facts"), status, facts);
      update(part(".advice"), status.running ? {} : status, advice);
      const ended = status.finished || (!status.running && runsLeft(status) <= 0);
      update(part(".summary"), [summaries.find((summary) => summary.name === name), ended], findings);
      update(part("nav"), [name, arms.filter((arm) => arm.study === name)], links);
    });
  }

  function show(found) {
    statuses = found.sort((one, other) => STATES.indexOf(one.state) - STATES.indexOf(other.state));
    document.getElementById("empty").hidden = found.length > 0;
    draw();
  }

  function report(problem) {
    const banner = document.getElementById("problem");
    update(banner, [problem], (text) => text);
    banner.hidden = !problem;
    document.body.classList.toggle("stale", Boolean(problem));
    document.getElementById("live").textContent = problem ? "This page is out of date." : "This page updates by itself.";
  }

  watch.poll(`${root}overview/status.json`, 1000, show, report);
  watch.poll(`${root}overview/summaries.json`, 1500, (found) => ((summaries = found), draw()));
  watch.poll(`${root}overview/arms.json`, 4000, (found) => ((arms = found), draw()));
})();
