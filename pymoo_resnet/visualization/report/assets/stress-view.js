// The words and tables for a design that is routed by metrics.

import { data } from "./data.js";
import { demandName, lengthText, pairName, volumeOf } from "./design.js";
import { element, fill, inlineButton, listItems, remark, table } from "./dom.js";
import { amount, counted, fullness, named, percent, precise, withUnit } from "./format.js";
import { hint, outcomeLists } from "./harm.js";
import { failuresOf, INTACT, isOver, outcomeOf, routingOf, scenarioName, stressOf } from "./stress.js";
import { failureHeading, together } from "./together.js";

const MOST_FAILURES = 20;

function volumeText(volume) {
  return `${amount(volume)} ${data.rules.loadUnit ?? ""}`.trim();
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
  return failureHeading(scenario);
}

function describeOutcome(outcome) {
  const sentences = [fullestSentence(outcome.links)];
  if (outcome.lost.length) {
    sentences.push(`Traffic of ${volumeText(outcome.lostVolume)} is lost, which only new links can mend:`);
    sentences.push("pymoo-resnet improve finds them.");
  }
  const heading = element("strong", `${scenarioHeading(outcome.part)} `);
  return [element("p", [heading, sentences.join(" ")]), ...outcomeLists(outcome)];
}

function describeWorstCase(design) {
  return [element("p", [element("strong", "Each link at its worst. "), fullestSentence(design.links)]), hint()];
}

/** The length of the shortest and of the longest path that the `steps` make, which start at the source. */
function lengthsPhrase(steps) {
  if (!steps.length || steps.some(({ pair }) => data.pairs[pair].length == null)) return "";
  const reached = new Map([[steps[0].from, [0, 0]]]);
  for (const { from, to, pair } of steps) {
    const [least, most] = reached.get(from).map((length) => length + data.pairs[pair].length);
    const [leastSoFar, mostSoFar] = reached.get(to) ?? [least, most];
    reached.set(to, [Math.min(least, leastSoFar), Math.max(most, mostSoFar)]);
  }
  return `, over ${[...new Set(reached.get(steps.at(-1).to).map(lengthText))].join(" to ")}`;
}

function describeSteps(demand, steps, scenario) {
  const { growth, bothWays, isProtected } = data.routing;
  const volume = `${volumeText(volumeOf(demand) * growth)}${bothWays ? " each way" : ""}`;
  const lines = steps.map(({ from, to, share }) => `${data.nodes[from]} → ${data.nodes[to]}: ${percent(share)}`);
  return [
    element("p", element("strong", `${demandName(demand)}, volume ${volume}${lengthsPhrase(steps)}`)),
    lines.length ? element("ul", listItems(lines), { className: "scroll steps" }) : element("p", "It has no path."),
    !scenario.isIntact && !isProtected[demand] && remark("Its class is not protected, so these loads leave it out."),
  ];
}

function linkTable(links, columns) {
  const sorted = links.toSorted((a, b) => b.utilisation - a.utilisation || 0);
  return table(sorted, [
    { title: "link", cell: (link) => pairName(link.pair) },
    { title: "utilisation", cell: (link) => link.utilisation, format: fullness },
    { title: withUnit("capacity", data.rules.capacityUnit), cell: (link) => link.capacity, format: precise },
    ...columns,
  ]);
}

function loadColumn(title, field) {
  return { title: withUnit(title, data.rules.loadUnit), cell: (link) => link[field], format: amount };
}

function scenarioButton(scenario, choose) {
  return inlineButton(scenarioName(scenario), () => choose({ parts: [scenario.key] }));
}

/** Until all failures are routed, the design's own links give the worst utilisations alone. */
function showWorstLoads(design, choose) {
  const columns = [
    { ...loadColumn("usual load", "usualLoad"), isMinor: true },
    { ...loadColumn("peak load", "peakLoad"), isMinor: true },
    { title: "worst failure", cell: (link) => link.worst && scenarioButton(link.worst, choose) },
  ];
  fill("loads", remark("Each link at its worst."), linkTable(design.stress?.links ?? design.links, columns));
}

/** Describe a choice of a failure, a demand, both or neither. Return what the map shows of it. */
export function showLoadedChoice(design, { parts, demand }, choose) {
  const scenario = together(design, [INTACT, ...failuresOf(design)], parts);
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

function harmful(outcome) {
  return Number(outcome.lost.length > 0 || outcome.overloaded.length > 0);
}

function worstFirst(outcomes) {
  return outcomes.toSorted(
    (a, b) =>
      harmful(b) - harmful(a) || b.lostVolume - a.lostVolume || b.fullest.utilisation - a.fullest.utilisation || 0,
  );
}

function failureTable(worst, choose) {
  const shown = Math.max(MOST_FAILURES, worst.filter(harmful).length);
  return table(worst.slice(0, shown), [
    { title: "what fails", cell: ({ part }) => scenarioButton(part, choose) },
    { title: "fullest link", cell: ({ fullest }) => fullest.utilisation, format: fullness },
    { title: "overloads", cell: ({ overloaded }) => named(overloaded, pairName) || null },
    { title: "cuts off", cell: ({ cutOff }) => named(cutOff, (node) => data.nodes[node]) || null },
    { title: withUnit("lost", data.rules.loadUnit), cell: ({ lostVolume }) => lostVolume || null, format: amount },
  ]);
}

/** Route every failure, a slice at a time, and return them with the worst first. `state` has what is shown. */
export async function showWorstFailures(state, choose) {
  const { design } = state;
  fill("failures", remark(`Routing ${counted(failuresOf(design).length, "single failure")}…`));
  design.stress = await stressOf(design, () => state.design === design);
  if (!design.stress) return;
  const { outcomes } = design.stress;
  const worst = worstFirst(outcomes);
  fill("failures", remark(failureCounts(outcomes.slice(1))), failureTable(worst, choose));
  if (!state.shown.harm) showWorstLoads(design, choose);
  return worst;
}
