// The parts that matter most and the worst demands: by downtime where Python computed it, and by single failures.

import { data } from "./data.js";
import { demandName, volumeOf } from "./design.js";
import { fill, inlineButton, remark, table } from "./dom.js";
import { harmOf, REROUTES, withLoads } from "./failures.js";
import { amount, availability, counted, downtime, precise, rough, withUnit } from "./format.js";
import { bridges } from "./graph.js";
import { harmPhrase } from "./harm.js";

const TOP = 10;
const MOST_WORK = 5e7; // steps, for the overloads of all failures together

/** A comparison that puts first the record whose list of `scores` is higher. */
function byScores(scores) {
  return (a, b) => {
    const [first, second] = [scores(a), scores(b)];
    const differing = first.findIndex((score, i) => score !== second[i]);
    return differing < 0 ? 0 : second[differing] - first[differing];
  };
}

function totalVolume(demands) {
  return demands.reduce((sum, demand) => sum + volumeOf(demand), 0);
}

/** How to get a ranking by downtime, for a design that the report has none for. */
function howToRank(design, key, call) {
  const { number } = design.stored;
  if (number == null) return null;
  if (!data.hasReliabilities) return remark("The network states no reliabilities, so nothing is ranked by downtime.");
  if (number === data.opened || !(key in data.designs[data.opened])) {
    return remark(
      `A ranking by downtime would take too long here. In Python, call ${call}(${data.hasFront ? "design" : "network"}).`,
    );
  }
  return remark(`Only design ${data.opened} is ranked by downtime. For this one, run report with --design ${number}.`);
}

function estimateRemark(ranking) {
  return ranking.estimated && remark("Some of these are estimates.");
}

function partsByDowntime(design, choose) {
  const { parts } = design.stored;
  const button = ([name]) => {
    const part = design.parts.find((each) => name.replace(/, circuit \d+$/, "") === `${each.kind} ${each.name}`);
    return part ? inlineButton(name, () => choose({ parts: [part.key] })) : name;
  };
  const saved = { title: "downtime saved a year, if it never failed", cell: ([, gain]) => gain, format: downtime };
  return [table(parts.rows, [{ title: "part", cell: button }, saved]), estimateRemark(parts)];
}

/** Each harm with its `scores`, and the links that would be `exposed`: one more failure there splits the network. */
function scoredHarms(design, harms) {
  const already = new Set(design.hasRoutes ? [] : bridges(design, new Set()));
  return harms.map((harm) => {
    const exposed = design.hasRoutes ? 0 : bridges(design, harm.down).filter((pair) => !already.has(pair)).length;
    const overloaded = harm.overloaded?.length ?? 0;
    const scores = [harm.cutOff.length, totalVolume(harm.lost), overloaded, totalVolume(harm.rerouted), exposed];
    return { ...harm, exposed, scores };
  });
}

function partsByHarm(design, harms, choose) {
  const worst = harms.filter((harm) => harm.scores.some(Boolean));
  const phrase = (harm) =>
    harmPhrase(harm) || `${counted(harm.exposed, "other link")} could then split the network alone`;
  const button = ({ part }) => inlineButton(`${part.kind} ${part.name}`, () => choose({ parts: [part.key] }));
  const columns = [
    { title: "part", cell: button },
    { title: "if it fails", cell: phrase },
  ];
  return [
    worst.length ? table(worst.slice(0, TOP), columns) : remark("No single failure does any harm."),
    worst.length && !harms[0].overloaded && remark("The design is large, so choose a part to see its overloads."),
    data.scoresDowntime && !design.stored.parts && howToRank(design, "parts", "importance"),
  ];
}

function worstDemands(design, harms, choose) {
  const ranking = design.stored.demands;
  if (!ranking && !design.hasRoutes) return [howToRank(design, "demands", "availability")];
  const losses = new Int32Array(data.demands.length);
  for (const demand of harms.flatMap((harm) => harm.lost)) losses[demand]++;
  const hops = (demand, role) => (design.path(demand, role) ? design.path(demand, role).length - 1 : null);
  const length = (demand, role) => design.path(demand, role) && design.lengthOf(design.path(demand, role));
  const exposure = ([demand]) => [losses[demand], hops(demand, "working") * (hops(demand, "backup") ?? 1)];
  const rows = ranking?.rows ?? [...data.demands.entries()].map(([demand]) => [demand]).sort(byScores(exposure));
  const name = ([demand]) =>
    design.hasRoutes ? inlineButton(demandName(demand), () => choose({ demand })) : demandName(demand);
  const columns = [
    { title: "demand", cell: name },
    { title: withUnit("volume", data.rules.loadUnit), cell: ([demand]) => volumeOf(demand), format: amount },
    { title: "availability", cell: ([, failure]) => failure, format: availability },
    { title: "downtime a year", cell: ([, failure]) => failure, format: downtime },
    {
      title: "single failures that lose it",
      cell: ([demand]) => (design.hasRoutes ? losses[demand] : null),
      format: precise,
      isMinor: Boolean(ranking),
    },
    { title: `path ${data.lengthUnit}`, cell: ([demand]) => length(demand, "working"), format: rough, isMinor: true },
    { title: `backup ${data.lengthUnit}`, cell: ([demand]) => length(demand, "backup"), format: rough, isMinor: true },
  ];
  const notes = ranking
    ? [estimateRemark(ranking), ...ranking.defaults.map(remark)]
    : [howToRank(design, "demands", "availability")];
  return [table(rows.slice(0, TOP), columns), ...notes];
}

/** A design's capacities may hold its usual traffic only. Where `harms` has no loads, the count is unknown. */
function showOverloadWarning(harms) {
  const count = harms.filter((harm) => harm.overloaded?.length).length;
  const sentences = [
    REROUTES ? "This design is not sized for failures." : "This design is not sized for every failure.",
  ];
  if (harms[0].overloaded) sentences.push(`Of ${counted(harms.length, "single failure")}, ${count} overload it.`);
  sentences.push("To size a network for them, run pymoo-resnet solve capacity.");
  fill("overloads", (REROUTES || count > 0) && sentences.join(" "));
}

/** `choose` is called with the part or the demand that someone clicks. Return all harms, the worst first. */
export function showWeakPoints(design, choose) {
  let harms = design.parts.map((part) => harmOf(design, part));
  const moves = harms.reduce((sum, harm) => sum + harm.rerouted.length, 0);
  const stepsAMove = REROUTES ? design.links.length : Math.sqrt(data.nodes.length) * 20;
  if (moves * stepsAMove <= MOST_WORK) harms = harms.map((harm) => withLoads(design, harm));
  if (design.hasRoutes) showOverloadWarning(harms);
  harms = scoredHarms(design, harms).sort(byScores((harm) => harm.scores));
  const isRanked = design.stored.parts?.rows.length;
  fill("parts", isRanked ? partsByDowntime(design, choose) : partsByHarm(design, harms, choose));
  if (data.demands.length) fill("demands", worstDemands(design, harms, choose));
  return harms;
}
