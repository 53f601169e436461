// The report of a result or a network: which design is shown, what is chosen in it, and the controls that change those.

import { showBuildList, showMetricChanges } from "./build.js";
import { showChanges } from "./changes.js";
import { data } from "./data.js";
import { Design, demandName } from "./design.js";
import { byId, element, fill, listItems, option, showDefaults, table } from "./dom.js";
import { harmOf, withLoads } from "./failures.js";
import { BESIDE, designName, drawFront, isOnFront, TODAY } from "./front.js";
import { describeChoice } from "./harm.js";
import { drawMap, refitMap, relabelMap } from "./map.js";
import { showValues } from "./measures.js";
import { onPointClick } from "./plot.js";
import { fitPlotsToPaper } from "./print.js";
import { failuresOf, INTACT } from "./stress.js";
import { showLoadedChoice, showWorstFailures } from "./stress-view.js";
import { showRisk, showSummary } from "./summary.js";
import { membersOf, together } from "./together.js";
import { showWeakPoints } from "./weak-points.js";

const RANKING_DELAY = 120; // ms: while an arrow key is held down, the slow rankings wait
const MANY_DEMANDS = 5000;
const HAS_CHOICE = data.designs.length > 1;
const HAS_PLOT = HAS_CHOICE || Boolean(data.beside); // a single design gives its room to the map

const designsInFull = data.designs.filter((stored) => stored.links);
const HAS_COMPARISON = HAS_PLOT || Boolean(data.today?.isBuilt);
const today = data.designs[data.today?.number]?.links ? data.designs[data.today.number] : data.today;
const state = { design: null, pinned: null, choice: {}, shown: {}, rankingTimer: null };

function partsOf(design) {
  return data.routing ? failuresOf(design) : design.parts;
}

function showPlainChoice(design, { parts, demand }) {
  const part = together(design, design.parts, parts);
  const harm = part && withLoads(design, harmOf(design, part));
  const shown = { demand, harm, detour: harm?.detours[harm.rerouted.indexOf(demand)] };
  describeChoice(design, shown);
  return shown;
}

/** While several parts can fail at once, each has a button that mends it. */
function listFailed() {
  const failed = membersOf(state.shown.harm?.part);
  const mend = (part) =>
    element("button", `${part.name} ✕`, { type: "button", onclick: () => toggleFailure(part.key) });
  fill("failed", failed.map(mend));
  byId("failed").hidden = !byId("several").checked;
  byId("part").value = failed.at(-1)?.key ?? "";
}

/** Fail the `parts` with these keys, and show this `demand`. With neither, clear the map. */
function choose(choice) {
  const { design } = state;
  state.choice = choice;
  state.shown = data.routing ? showLoadedChoice(design, choice, chooseFromTable) : showPlainChoice(design, choice);
  listFailed();
  byId("demand").value = choice.demand ?? "";
  return drawMap(design, state.shown);
}

function chooseAlso(choice) {
  return choose({ ...state.choice, ...choice });
}

/** The keys of the failures that stay when the part with this key is chosen. */
function otherFailures(key) {
  const keepsOthers = byId("several").checked && key && key !== INTACT.key;
  return keepsOthers ? (state.choice.parts ?? []).filter((other) => other !== key && other !== INTACT.key) : [];
}

function addFailure(key) {
  return chooseAlso({ parts: [...otherFailures(key), key] });
}

function toggleFailure(key) {
  return state.choice.parts?.includes(key) ? chooseAlso({ parts: otherFailures(key) }) : addFailure(key);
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
  chooseAlso(choice);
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
  const { pinned } = state;
  const baseline = pinned ?? (data.today?.isBuilt ? today : null);
  if (HAS_CHOICE) {
    byId("previous").disabled = !neighbour(-1);
    byId("next").disabled = !neighbour(1);
  }
  fill("pin", pinned === stored ? "Unpin" : "Pin");
  showValues(designName(stored), stored, data.measures);
  showSummary(design, baseline);
  showBuildList(design);
  if (data.routing) showMetricChanges(design);
  if (HAS_COMPARISON) showChanges(baseline && new Design(baseline), design, Boolean(pinned));
  return HAS_PLOT && drawFront(stored, pinned);
}

async function showRankings(design) {
  const harms = data.routing
    ? await showWorstFailures(state, chooseFromTable)
    : showWeakPoints(design, chooseFromTable);
  if (state.design !== design) return;
  if (data.hasFront) showRisk(design, harms);
  document.body.setAttribute("aria-busy", "false");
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
  if (data.beside && !isOnFront(data.beside)) remarks.push("Your design has no place on these axes.");
  if (designsInFull.length < data.designs.length) {
    remarks.push(
      `To stay small, this report is thinned: it holds the links and routes of ${designsInFull.length} of the ` +
        `${data.designs.length} designs, and only the values of the others. Run report with --design N to see design N.`,
    );
  }
  return remarks;
}

/** An element's `data-needs` lists what a report must have for it to apply. */
function dropSections() {
  const has = {
    front: data.hasFront,
    choice: HAS_CHOICE,
    plot: HAS_PLOT,
    comparison: HAS_COMPARISON,
    metrics: data.routing,
    "no-metrics": !data.routing,
  };
  for (const section of document.querySelectorAll("[data-needs]")) {
    if (!section.dataset.needs.split(" ").every((need) => has[need])) section.remove();
  }
}

function showFixedParts() {
  fill("summary", listItems(data.summary ?? []));
  fill("map-title", data.hasFront ? "The design" : "The network");
  byId("map-section").classList.toggle("wide", !HAS_PLOT);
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
  byId("to-beside").hidden = !data.beside;
  if (!HAS_CHOICE) fill("to-knee", "The design found");
  if (!HAS_PLOT) byId("chosen").append(byId("front-remarks"));
  byId("pin").hidden = !HAS_PLOT;
  byId("to-knee").hidden = !HAS_PLOT && !data.today?.links;
}

function onArrowKey(event) {
  const places = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!places || event.target.tagName === "SELECT" || event.altKey || event.metaKey) return;
  event.preventDefault();
  show(state.design.stored.number == null ? data.designs[data.opened] : neighbour(places));
}

function togglePin() {
  const { stored } = state.design;
  state.pinned = state.pinned === stored ? null : stored;
  show(stored);
}

function listenToFront() {
  const others = { [TODAY]: today, [BESIDE]: data.beside, [data.today?.number]: today };
  if (HAS_PLOT) onPointClick("front", (number) => show(others[number] ?? data.designs[number]));
  byId("to-knee").onclick = () => show(data.designs[data.knee]);
  byId("to-today").onclick = () => show(today);
  byId("to-beside").onclick = () => show(data.beside);
  byId("pin").onclick = togglePin;
  addEventListener("resize", () => byId("summary").style.removeProperty("min-height"));
  if (!HAS_CHOICE) return;
  byId("previous").onclick = () => show(neighbour(-1));
  byId("next").onclick = () => show(neighbour(1));
  document.addEventListener("keydown", onArrowKey);
}

function listenToMap() {
  onPointClick("map", toggleFailure);
  byId("map").on("plotly_relayout", (change) => (change.autosize || change.width ? refitMap() : relabelMap()));
  byId("clear").onclick = () => choose({});
  byId("part").onchange = ({ target }) => addFailure(target.value);
  byId("several").onchange = () => chooseAlso({ parts: state.choice.parts?.slice(-1) });
  byId("demand").onchange = ({ target }) => chooseAlso({ demand: target.value ? Number(target.value) : undefined });
}

showFixedParts();
if (data.hasFront) showFixedPartsOfFront();
dropSections();
await show(data.designs[data.opened]);
listenToMap();
if (data.hasFront) listenToFront();
fitPlotsToPaper({ front: 330, map: 470 });
