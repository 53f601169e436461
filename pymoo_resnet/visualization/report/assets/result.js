// The report of a result: which design is shown, what is chosen in it, and the controls that change those.

import { showBuildList, showChanges } from "./build.js";
import { data } from "./data.js";
import { Design, demandName } from "./design.js";
import { byId, element, fill, listItems, option, showDefaults, table } from "./dom.js";
import { harmOf, withLoads } from "./failures.js";
import { designName, drawFront, TODAY } from "./front.js";
import { describeChoice } from "./harm.js";
import { drawMap, relabelMap } from "./map.js";
import { showValues } from "./measures.js";
import { onPointClick } from "./plot.js";
import { showWeakPoints } from "./weak-points.js";

const RANKING_DELAY = 120; // ms: while an arrow key is held down, the slow rankings wait

const designsInFull = data.designs.filter((stored) => stored.links);
const state = { design: null, choice: {}, rankingTimer: null };

/** Fail the `part` with this key, or show this `demand`, or with neither clear the map. */
function choose(choice) {
  const { design } = state;
  const part = design.parts.find((each) => each.key === choice.part);
  state.choice = choice;
  byId("part").value = part?.key ?? "";
  byId("demand").value = choice.demand ?? "";
  const shown = { demand: choice.demand, harm: part && withLoads(design, harmOf(design, part)) };
  describeChoice(design, shown);
  return drawMap(design, shown);
}

function chooseFromTable(choice) {
  choose(choice);
  byId("map").scrollIntoView({ block: "nearest" });
}

function listParts(design) {
  const groups = ["link", "node", "risk group"].map((kind) => {
    const parts = design.parts.filter((part) => part.kind === kind);
    parts.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
    const options = parts.map((part) => option(part.name, part.key));
    return parts.length && element("optgroup", options, { label: `${kind}s` });
  });
  fill("part", option("nothing", ""), groups);
}

/** The design this many places along the front. A network that is off the front has none. */
function neighbour(places) {
  const position = designsInFull.indexOf(state.design.stored);
  return position < 0 ? undefined : designsInFull[position + places];
}

function show(stored) {
  if (!stored?.links) return;
  const design = new Design(stored);
  state.design = design;
  const before = neighbour(-1);
  byId("previous").disabled = !before;
  byId("next").disabled = !neighbour(1);
  showValues(designName(stored), stored, data.measures);
  listParts(design);
  showBuildList(design);
  showChanges(before && new Design(before), design);
  document.body.setAttribute("aria-busy", "true");
  clearTimeout(state.rankingTimer);
  state.rankingTimer = setTimeout(() => {
    showWeakPoints(design, chooseFromTable);
    document.body.setAttribute("aria-busy", "false");
  }, RANKING_DELAY);
  return Promise.all([drawFront(stored), choose(state.choice)]);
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

function showFixedParts() {
  fill("front-remarks", listItems(frontRemarks()));
  fill("map-remarks", data.map.remarks.join(" "));
  showDefaults(data.defaults);
  fill("warnings", listItems(data.warnings));
  byId("warnings-section").hidden = !data.warnings.length;
  const columns = ["name", "value"].map((title, i) => ({ title, cell: (setting) => setting[i] }));
  fill("options", table([...data.options, ...Object.entries(data.versions)], columns));
  const hasRoutes = "working" in data.designs[data.opened];
  if (hasRoutes) {
    byId("demand").append(option("none", ""));
    for (const demand of data.demands.keys()) byId("demand").append(option(demandName(demand), demand));
  }
  byId("demand-label").hidden = !hasRoutes;
  byId("demands-section").hidden = !data.demands.length;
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

function listen() {
  const today = data.designs[data.today?.number]?.links ? data.designs[data.today.number] : data.today;
  onPointClick("front", (number) =>
    show(number === TODAY || number === data.today?.number ? today : data.designs[number]),
  );
  onPointClick("map", (part) => choose(part === state.choice.part ? {} : { part }));
  byId("map").on("plotly_relayout", relabelMap);
  byId("previous").onclick = () => show(neighbour(-1));
  byId("next").onclick = () => show(neighbour(1));
  byId("to-knee").onclick = () => show(data.designs[data.knee]);
  byId("to-today").onclick = () => show(today);
  byId("clear").onclick = () => choose({});
  byId("part").onchange = ({ target }) => choose({ part: target.value });
  byId("demand").onchange = ({ target }) => choose(target.value ? { demand: Number(target.value) } : {});
  document.addEventListener("keydown", onArrowKey);
}

showFixedParts();
await show(data.designs[data.opened]);
listen();
