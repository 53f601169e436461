// The words and tables for a design that is routed by metrics.

import { data } from "./data.js";
import { demandName, pairName, volumeOf } from "./design.js";
import { element, fill, inlineButton, listItems, remark, table } from "./dom.js";
import { counted, fullness, percent, plain, withUnit } from "./format.js";
import { outcomeLists } from "./harm.js";
import { failuresOf, INTACT, isOver, outcomeOf, routingOf, scenarioName, stressOf } from "./stress.js";

const MOST_FAILURES = 20;
const MOST_NAMED = 3;

function amount(volume) {
  return `${plain(volume)} ${data.rules.loadUnit ?? ""}`.trim();
}

function named(items, nameOf) {
  const names = items.slice(0, MOST_NAMED).map(nameOf).join(", ");
  return items.length > MOST_NAMED ? `${names} and ${items.length - MOST_NAMED} more` : names;
}

function fullestSentence(links) {
  const { pair, utilisation } = links.reduce((a, b) => (b.utilisation > a.utilisation ? b : a));
  if (!utilisation) return "No link carries traffic.";
  if (utilisation === Infinity) return `${pairName(pair)} has a load and no capacity.`;
  return `The fullest link is ${pairName(pair)}, at ${fullness(utilisation)}.`;
}

function scenarioHeading(scenario) {
  if (scenario.isIntact) return "Nothing fails.";
  if (scenario.kind === "link" && !scenario.down.length) return `One circuit of the link ${scenario.name} fails.`;
  return `The ${scenarioName(scenario)} fails.`;
}

function describeOutcome(outcome) {
  const sentences = [fullestSentence(outcome.links)];
  if (outcome.lost.length) {
    sentences.push(`Traffic of ${amount(outcome.lostVolume)} is lost, which only new links can mend:`);
    sentences.push("pymoo-resnet improve finds them.");
  }
  const heading = element("strong", `${scenarioHeading(outcome.part)} `);
  return [element("p", [heading, sentences.join(" ")]), ...outcomeLists(outcome)];
}

function describeWorstCase(design) {
  return [
    element("p", [element("strong", "Each link at its worst. "), fullestSentence(design.links)]),
    remark("Click a link or a node to fail it. Drag to pan, and scroll to zoom."),
  ];
}

function describeSteps(demand, steps, scenario) {
  const { growth, bothWays, isProtected } = data.routing;
  const volume = `${amount(volumeOf(demand) * growth)}${bothWays ? " each way" : ""}`;
  const lines = steps.map(({ from, to, share }) => `${data.nodes[from]} → ${data.nodes[to]}: ${percent(share)}`);
  return [
    element("p", element("strong", `${demandName(demand)}, volume ${volume}`)),
    lines.length ? element("ul", listItems(lines), { className: "scroll steps" }) : element("p", "It has no path."),
    !scenario.isIntact && !isProtected[demand] && remark("Its class is not protected, so these loads leave it out."),
  ];
}

function linkTable(links, columns) {
  const sorted = links.toSorted((a, b) => b.utilisation - a.utilisation || 0);
  return table(sorted, [
    { title: "link", cell: (link) => pairName(link.pair) },
    { title: "utilisation", cell: (link) => link.utilisation, format: fullness },
    { title: withUnit("capacity", data.rules.capacityUnit), cell: (link) => link.capacity, format: plain },
    ...columns,
  ]);
}

function loadColumn(title, field) {
  return { title: withUnit(title, data.rules.loadUnit), cell: (link) => link[field], format: plain };
}

function scenarioButton(scenario, choose) {
  return inlineButton(scenarioName(scenario), () => choose({ part: scenario.key }));
}

/** Until all failures are routed, the design's own links give the worst utilisations alone. */
function showWorstLoads(design, choose) {
  const columns = [
    loadColumn("usual load", "usualLoad"),
    loadColumn("peak load", "peakLoad"),
    { title: "worst failure", cell: (link) => link.worst && scenarioButton(link.worst, choose) },
  ];
  fill("loads", remark("Each link at its worst."), linkTable(design.stress?.links ?? design.links, columns));
}

/** Describe a choice of a failure, a demand, both or neither. Return what the map shows of it. */
export function showLoadedChoice(design, { part, demand }, choose) {
  const scenario = [INTACT, ...failuresOf(design)].find((each) => each.key === part);
  const harm = scenario && outcomeOf(design, scenario);
  const words = harm ? describeOutcome(harm) : [];
  let steps;
  if (demand != null) {
    const [source, [target]] = data.demands[demand];
    steps = routingOf(design).steps(source, target, new Set(scenario?.down));
    words.push(...describeSteps(demand, steps, scenario ?? INTACT));
  }
  fill("harm", words.length ? words : describeWorstCase(design));
  if (harm) fill("loads", remark(scenarioHeading(scenario)), linkTable(harm.links, [loadColumn("load", "load")]));
  else showWorstLoads(design, choose);
  return { harm, demand, steps };
}

function failureCounts(failures) {
  const { ceiling } = data.routing;
  const count = (test) => failures.filter(test).length;
  const counts = [`${count((each) => each.overloaded.length)} overload a link`];
  if (ceiling != null && ceiling !== 1) {
    counts.push(
      `${count((each) => isOver(each.fullest.utilisation, ceiling))} pass the ceiling of ${percent(ceiling)}`,
    );
  }
  counts.push(`${count((each) => each.lost.length)} cut traffic off`);
  return `Of ${counted(failures.length, "single failure")}, ${counts.join(", ")}.`;
}

function failureTable(outcomes, choose) {
  const harmful = (each) => Number(each.lost.length > 0 || each.overloaded.length > 0);
  const worst = outcomes.toSorted(
    (a, b) =>
      harmful(b) - harmful(a) || b.lostVolume - a.lostVolume || b.fullest.utilisation - a.fullest.utilisation || 0,
  );
  const shown = Math.max(MOST_FAILURES, outcomes.filter(harmful).length);
  return table(worst.slice(0, shown), [
    { title: "what fails", cell: ({ part }) => scenarioButton(part, choose) },
    { title: "fullest link", cell: ({ fullest }) => fullest.utilisation, format: fullness },
    { title: "overloads", cell: ({ overloaded }) => named(overloaded, pairName) || null },
    { title: "cuts off", cell: ({ cutOff }) => named(cutOff, (node) => data.nodes[node]) || null },
    { title: withUnit("lost", data.rules.loadUnit), cell: ({ lostVolume }) => lostVolume || null, format: plain },
  ]);
}

/** Route every failure, a slice at a time, and then rank them. `state` has the design and the choice that are shown. */
export async function showWorstFailures(state, choose) {
  const { design } = state;
  fill("failures", remark(`Routing ${counted(failuresOf(design).length, "failure")}…`));
  design.stress = await stressOf(design, () => state.design === design);
  if (!design.stress) return;
  const { outcomes } = design.stress;
  fill("failures", remark(failureCounts(outcomes.slice(1))), failureTable(outcomes, choose));
  if (!state.shown.harm) showWorstLoads(design, choose);
}
