// @ts-check
// Builds the page. An address that ends in #tick=120 opens it there; add &zoom for single steps.

/** @returns {void} */
function buildPage() {
  const STEP_PX = 22;
  /** @type {PageData} */
  const data = JSON.parse(byId("data").textContent ?? "");
  const run = new Run(data.run);
  const cursor = new Cursor(run);
  new Transport(cursor, !data.listing.byTick);
  new RegisterPanel(byId("registers"), cursor, data.noRegisters);
  new ListingPanel(data.listing, cursor);
  const path = new PathView(byId("path"), cursor, true);
  const charts = new Charts(byId("charts"), cursor, [errorSeries(run, run.worstSteps), speedSeries(run)], true);
  if (data.comparison) showMethods(data.comparison, cursor);

  /** @type {(index: number) => void} */
  const magnify = (index) => {
    cursor.moveTo(index);
    path.showSteps(STEP_PX);
    charts.showPulses();
  };
  const view = /** @type {HTMLSelectElement} */ (byId("view"));
  view.value = run.view;
  view.onchange = () => path.turnTo(/** @type {ViewName} */ (view.value));
  byId("tool-key").hidden = !run.tool;
  byId("path-whole").onclick = () => path.showWhole();
  byId("time-whole").onclick = () => charts.show(0, charts.wholeSeconds);
  byId("to-worst").onclick = () => magnify(run.worstIndex());
  byId("path-steps").onclick = () => {
    cursor.moveTo(run.nearestDetail(cursor.index));
    path.showSteps(STEP_PX);
  };
  byId("time-pulses").onclick = () => {
    cursor.moveTo(run.nearestDetail(cursor.index));
    charts.showPulses();
  };

  onhashchange = () => {
    const wanted = new URLSearchParams(location.hash.slice(1));
    cursor.moveTo(indexAtOrBefore(run.serial, Number(wanted.get("tick") ?? 1)));
    if (wanted.has("zoom")) magnify(run.nearestDetail(cursor.index));
  };
  dispatchEvent(new HashChangeEvent("hashchange"));
}

buildPage();
