// Follows the dashboard's server. The overview and Optuna's pages share this.
const watch = (() => {
  const PATIENCE = 5000; // in milliseconds, after which a silent server is reported
  const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
  const whole = (number) => number.toLocaleString("en");

  // Asks for `path` for ever, one request at a time. `report` gets a problem in words, or "".
  async function poll(path, interval, show, report = () => {}) {
    let answered;
    const since = () => (answered ? ` This page shows the state at ${answered.toLocaleTimeString()}.` : "");
    for (;;) {
      const slow = setTimeout(() => report(`The dashboard server does not answer.${since()}`), PATIENCE);
      let data, problem = "";
      try {
        const answer = await fetch(path, { signal: AbortSignal.timeout(60_000) });
        if (answer.ok) data = await answer.json();
        else problem = `The studies cannot be read: ${(await answer.json().catch(() => ({}))).reason ?? answer.statusText}`;
      } catch {
        problem = "The dashboard server is gone, or cannot be reached. Start it again with pbap dashboard.";
      }
      clearTimeout(slow);
      report(problem && problem + since());
      if (data) {
        answered = new Date();
        show(data);
      }
      await pause(interval);
    }
  }

  function duration(seconds) {
    if (seconds >= 2 * 86400) return `${(seconds / 86400).toFixed(1)} days`;
    if (seconds >= 2 * 3600) return `${(seconds / 3600).toFixed(1)} h`;
    return seconds >= 120 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds)} s`;
  }

  const outOf = (done, total) => `${whole(done)} of ${whole(total)}`;

  return { poll, duration, outOf, whole };
})();
