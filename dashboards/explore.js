// The address holds the choices. The page asks that same address for their figure and table.
(() => {
  const PANEL_WIDTH = 340; // the least, in pixels
  const one = (selector) => document.querySelector(selector);
  const form = one("form"), main = one("main");
  const fields = [...form.querySelectorAll("[name]")];
  let shown = null; // the view on the page
  let asked = 0; // counts the requests, so that a late answer cannot replace a newer one
  let chart = null, columns = 0, armsKey = "", typing = false;

  function address(more) {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(more)) query.set(name, value);
    return `?${query}`;
  }

  function addressOf({ arms, ...choices }) {
    const study = new URLSearchParams(location.search).get("study");
    const pairs = [...Object.entries({ study, ...choices }), ...arms.map((arm) => ["arms", arm])];
    return `?${new URLSearchParams(pairs.filter(([, value]) => value))}`.replaceAll("%2C", ",");
  }

  function chosen() {
    const choices = Object.fromEntries(fields.map((field) => [field.name, field.value]));
    choices[choices.kind === "effect" ? "against" : "x"] = "";
    const boxes = [...one("#arms").querySelectorAll("input")];
    const arms = boxes.filter((box) => box.checked).map((box) => box.value);
    return { ...choices, arms: arms.length < boxes.length ? arms : [] };
  }

  // Options that are already there stay, so that a refresh does not close an open list.
  function offer(select, values, chosen, none) {
    const wanted = [...new Set([...(none ? [""] : []), ...values, chosen])];
    if (JSON.stringify(wanted) === JSON.stringify([...select.options].map((option) => option.value))) return;
    select.replaceChildren(...wanted.map((value) => new Option(value || none, value)));
  }

  function showArms(arms, chosen) {
    if (armsKey !== JSON.stringify(arms)) {
      armsKey = JSON.stringify(arms);
      one("#arms").replaceChildren(...arms.map((arm) => {
        const label = document.createElement("label");
        label.append(Object.assign(document.createElement("input"), { type: "checkbox", value: arm }), " ", arm);
        return label;
      }));
    }
    for (const box of one("#arms").querySelectorAll("input")) box.checked = !chosen.length || chosen.includes(box.value);
  }

  function showChoices({ choices, factors, metrics, arms }) {
    const { x, against, lines, facet, metric, at } = form.elements;
    const offered = choices.at ? [...factors, "evaluations"] : factors;
    offer(x, offered, choices.x, choices.x ? "" : "none");
    offer(lines, offered, choices.lines, "arm");
    offer(facet, ["arm", ...offered], choices.facet, "none");
    offer(metric, metrics, choices.metric);
    for (const field of fields) {
      if (field.value !== choices[field.name] && !(field === at && typing)) field.value = choices[field.name];
    }
    if (against.selectedIndex < 0) against.selectedIndex = 0;
    x.parentElement.hidden = choices.kind !== "effect";
    against.parentElement.hidden = choices.kind === "effect";
    showArms(arms, choices.arms);
    form.inert = false;
  }

  function fileName() {
    const { kind, x, lines, facet, metric } = shown.choices;
    const words = [one("h1").textContent.slice(0, 60), kind, metric, x, lines, facet].join(" ");
    return words.match(/[\p{L}\p{N}_]+/gu).join("-").toLowerCase().slice(0, 120);
  }

  async function showFigure(figure) {
    const old = chart;
    one("figure").hidden = !figure;
    for (const button of document.querySelectorAll("button[data-format]")) button.hidden = !figure;
    chart = figure && Object.assign(document.createElement("div"), { className: "chart" });
    if (chart) chart.style.height = `${figure.layout.height}px`;
    one("#figure").replaceChildren(...(chart ? [chart] : []));
    if (old) Plotly.purge(old);
    if (chart) await drawChart(chart, structuredClone(figure), fileName());
  }

  // Only what has changed is drawn anew, so that a refresh keeps a zoom or a selection if it can.
  async function show(view) {
    const old = shown;
    shown = view;
    history.replaceState(null, "", addressOf(view.choices));
    showChoices(view);
    Object.assign(one("#refusal"), { textContent: view.problem, hidden: !view.problem });
    if (view.table !== old?.table) one("#table").innerHTML = view.table; // the server escapes it
    Object.assign(one("#csv"), { href: address({ format: "csv" }), download: `${fileName()}.csv`, hidden: !view.table });
    one(".notes").replaceChildren(...view.notes.map((note) => Object.assign(document.createElement("li"), { textContent: note })));
    one(".notes").hidden = !view.notes.length;
    if (JSON.stringify(view.figure) !== JSON.stringify(old?.figure)) await showFigure(view.figure);
  }

  const columnsNow = () => Math.max(1, Math.floor(form.clientWidth / PANEL_WIDTH));
  let waiting = false, failed = false;

  async function load({ quietly = false } = {}) {
    const number = ++asked;
    waiting = true;
    columns = columnsNow();
    if (!quietly) {
      main.ariaBusy = "true";
      one("#live").textContent = "Working it out…";
    }
    let view = null, reason = "The dashboard server is gone, or cannot be reached.";
    try {
      const answer = await fetch(address({ format: "json", columns }));
      if (answer.ok) view = await answer.json();
      else reason = (await answer.json().catch(() => ({}))).reason ?? `The server failed: ${answer.statusText}.`;
    } catch {
      // `reason` says so.
    }
    if (number !== asked) return;
    failed = !view;
    // What is on the page must never pass for the answer to other choices.
    if (view) await show(view);
    else await showFailure(reason);
    if (number !== asked) return;
    waiting = false;
    main.ariaBusy = "false";
    one("#live").textContent = view?.finished ? "The study is finished." : "This page follows the study by itself.";
  }

  function showFailure(reason) {
    shown = null;
    Object.assign(one("#refusal"), { textContent: reason, hidden: false });
    one("#table").replaceChildren();
    one("#csv").hidden = one(".notes").hidden = true;
    return showFigure(null);
  }

  function choose(event) {
    event.preventDefault();
    typing = false;
    const target = addressOf(chosen());
    if (target !== location.search) history.pushState(null, "", target);
    load();
  }

  function report(problem) {
    Object.assign(one("#problem"), { textContent: problem, hidden: !problem });
    document.body.classList.toggle("stale", Boolean(problem));
  }

  form.addEventListener("change", choose);
  form.addEventListener("submit", choose);
  form.elements.at.addEventListener("input", () => (typing = true));
  form.elements.at.addEventListener("blur", () => (typing = false));
  addEventListener("popstate", () => load());
  addEventListener("resize", () => columns !== columnsNow() && load({ quietly: true }));
  for (const button of document.querySelectorAll("button[data-format]")) {
    const { format } = button.dataset;
    button.onclick = () => Plotly.downloadImage(chart, { format, filename: fileName(), scale: format === "png" ? 2 : 1 });
  }

  load();
  // A long computation keeps the server from answering, which is no reason for alarm.
  watch.poll(
    address({ format: "version" }),
    2000,
    ({ version }) => !waiting && (failed || version !== shown.version) && load({ quietly: true }),
    (problem) => report(waiting ? "" : problem),
  );
})();
