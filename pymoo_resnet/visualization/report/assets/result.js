// The report of a result or a network: which design is shown, what is chosen in it, and the controls that change those.

import { showBuildList, showChanges, showMetricChanges } from "./build.js";
import { data } from "./data.js";
import { Design, demandName } from "./design.js";
import { byId, element, fill, listItems, option, showDefaults, table } from "./dom.js";
import { harmOf, withLoads } from "./failures.js";
import { designName, drawFront, TODAY } from "./front.js";
import { describeChoice } from "./harm.js";
import { drawMap, relabelMap } from "./map.js";
import { showValues } from "./measures.js";
import { onPointClick } from "./plot.js";
import { failuresOf, INTACT } from "./stress.js";
import { showLoadedChoice, showWorstFailures } from "./stress-view.js";
import { showWeakPoints } from "./weak-points.js";

const RANKING_DELAY = 120; // ms: while an arrow key is held down, the slow rankings wait
const MANY_DEMANDS = 5000;

const designsInFull = data.designs.filter((stored) => stored.links);
const state = { design: null, choice: {}, shown: {}, rankingTimer: null };

function partsOf(design) {
  return data.routing ? failuresOf(design) : design.parts;
}

function showPlainChoice(design, choice) {
  const part = design.parts.find((each) => each.key === choice.part);
  const shown = { demand: choice.demand, harm: part && withLoads(design, harmOf(design, part)) };
  describeChoice(design, shown);
  return shown;
}

/** Fail the `part` with this key, or show this `demand`, or with neither clear the map. */
function choose(choice) {
  const { design } = state;
  state.choice = choice;
  state.shown = data.routing ? showLoadedChoice(design, choice, chooseFromTable) : showPlainChoice(design, choice);
  byId("part").value = state.shown.harm?.part.key ?? "";
  byId("demand").value = choice.demand ?? "";
  return drawMap(design, state.shown);
}

/** Under routing by metrics, a failure and a demand show together. Otherwise one replaces the other. */
function chooseAlso(choice) {
  return choose(data.routing ? { ...state.choice, ...choice } : choice);
}

/** A list of all pairs of a large network takes seconds to build, so it waits until someone turns to it. */
function listDemands() {
  const select = byId("demand");
  const list = () => {
    if (select.length > 1) return;
    const options = document.createDocumentFragment();
    for (const demand of data.demands.keys()) options.append(option(demandName(demand), demand));
    select.append(options);
    select.value = state.choice.demand ?? "";
  };
  select.append(option("none", ""));
  if (data.routing && data.demands.length > MANY_DEMANDS) select.onfocus = select.onpointerdown = list;
  else list();
}

function chooseFromTable(choice) {
  choose(choice);
  byId("map").scrollIntoView({ block: "nearest" });
}

function listParts(design) {
  const groups = ["link", "node", "risk group"].map((kind) => {
    const parts = partsOf(design).filter((part) => part.kind === kind);
    parts.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    const options = parts.map((part) => option(part.name, part.key));
    return parts.length && element("optgroup", options, { label: `${kind}s` });
  });
  const first = data.routing ? [option("each in turn", ""), option("nothing", INTACT.key)] : option("nothing", "");
  fill("part", first, groups);
}

/** The design this many places along the front. A network that is off the front has none. */
function neighbour(places) {
  const position = designsInFull.indexOf(state.design.stored);
  return position < 0 ? undefined : designsInFull[position + places];
}

function showOnFront(design) {
  const { stored } = design;
  const before = neighbour(-1);
  byId("previous").disabled = !before;
  byId("next").disabled = !neighbour(1);
  showValues(designName(stored), stored, data.measures);
  showBuildList(design);
  if (data.routing) showMetricChanges(design);
  showChanges(before && new Design(before), design);
  return drawFront(stored);
}

async function showRankings(design) {
  if (data.routing) await showWorstFailures(state, chooseFromTable);
  else showWeakPoints(design, chooseFromTable);
  if (state.design === design) document.body.setAttribute("aria-busy", "false");
}

function show(stored) {
  if (!stored?.links) return;
  const design = new Design(stored);
  state.design = design;
  listParts(design);
  document.body.setAttribute("aria-busy", "true");
  clearTimeout(state.rankingTimer);
  state.rankingTimer = setTimeout(showRankings, RANKING_DELAY, design);
  return Promise.all([data.hasFront && showOnFront(design), choose(state.choice)]);
}

function frontRemarks() {
  const remarks = data.bounds.map((bound) => `${bound.text}.`);
  if (data.today?.remark) remarks.push(data.today.remark);
  if (designsInFull.length < data.designs.length) {
    remarks.push(
      `To stay small, this report is thinned: it holds the links and routes of ${designsInFull.length} of the ` +
        `${data.designs.length} designs, and only the values of the others. Run report with --design N to see design N.`,
    );
  }
  return remarks;
}

/** A section's `data-needs` lists what a report must have for it to apply. */
function dropSections() {
  const has = { front: data.hasFront, summary: data.summary, metrics: data.routing, "no-metrics": !data.routing };
  for (const section of document.querySelectorAll("[data-needs]")) {
    if (!section.dataset.needs.split(" ").every((need) => has[need])) section.remove();
  }
}

function showFixedParts() {
  fill("summary", listItems(data.summary ?? []));
  fill("map-title", data.hasFront ? "The design" : "The network");
  fill("map-remarks", data.map.remarks.join(" "));
  showDefaults(data.defaults);
  fill("warnings", listItems(data.warnings));
  byId("warnings-section").hidden = !data.warnings.length;
  const columns = ["name", "value"].map((title, i) => ({ title, cell: (setting) => setting[i] }));
  fill("options", table([...data.options, ...Object.entries(data.versions)], columns));
  const hasPaths = data.routing || "working" in data.designs[data.opened];
  if (hasPaths) listDemands();
  byId("demand-label").hidden = !hasPaths;
  byId("demands-section").hidden = !data.demands.length;
}

function showFixedPartsOfFront() {
  fill("front-remarks", listItems(frontRemarks()));
  fill("to-today", data.today && designName({ name: data.today.name }));
  byId("to-today").hidden = !data.today?.links;
  byId("to-knee").disabled = !data.designs[data.knee].links;
}

function onArrowKey(event) {
  const places = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!places || event.target.tagName === "SELECT" || event.altKey || event.metaKey) return;
  event.preventDefault();
  show(state.design.stored.number == null ? data.designs[data.opened] : neighbour(places));
}

function listenToFront() {
  const today = data.designs[data.today?.number]?.links ? data.designs[data.today.number] : data.today;
  onPointClick("front", (number) =>
    show(number === TODAY || number === data.today?.number ? today : data.designs[number]),
  );
  byId("previous").onclick = () => show(neighbour(-1));
  byId("next").onclick = () => show(neighbour(1));
  byId("to-knee").onclick = () => show(data.designs[data.knee]);
  byId("to-today").onclick = () => show(today);
  document.addEventListener("keydown", onArrowKey);
}

function listenToMap() {
  onPointClick("map", (part) => chooseAlso({ part: part === state.choice.part ? undefined : part }));
  byId("map").on("plotly_relayout", relabelMap);
  byId("clear").onclick = () => choose({});
  byId("part").onchange = ({ target }) => chooseAlso({ part: target.value });
  byId("demand").onchange = ({ target }) => chooseAlso({ demand: target.value ? Number(target.value) : undefined });
}

showFixedParts();
if (data.hasFront) showFixedPartsOfFront();
dropSections();
await show(data.designs[data.opened]);
listenToMap();
if (data.hasFront) listenToFront();
