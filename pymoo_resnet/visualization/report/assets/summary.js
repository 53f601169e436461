// The few sentences that open the report: today, the choice, its cost, what it buys, and the main risk that remains.

import { data } from "./data.js";
import { demandName, pairName } from "./design.js";
import { byId, element, fill } from "./dom.js";
import { availability, counted, downtime, fullness, joined, named, precise } from "./format.js";
import { nameInSentence } from "./front.js";
import { valueText } from "./measures.js";

const COST = data.measures.find((measure) => measure.isCost);
const ACTIONS = {
  build: "builds",
  "add a circuit": "adds a circuit to",
  upgrade: "upgrades",
  equip: "puts capacity on",
};

const GAINS = data.measures.filter((measure) => measure !== COST && measure.guides_choice);

function subject(measure) {
  if (measure.complement) return "the downtime";
  return measure.is_count ? `the number of ${measure.title}` : `the ${measure.title}`;
}

function reading(stored, measure) {
  if (!measure.complement) return valueText(measure, stored.values[measure.name]);
  const failure = stored.complements[measure.name];
  const about = stored.standardError ? "about " : "";
  return `${about}${downtime(failure)} a year (${availability(failure)} available)`;
}

function known(stored) {
  return GAINS.filter((measure) => measure.name in stored.values);
}

function statePhrase(stored) {
  return joined(known(stored).map((measure) => `${subject(measure)} is ${reading(stored, measure)}`));
}

function sentence(text) {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

function todaySentence() {
  const { today } = data;
  if (today?.remark) return today.remark;
  if (!today) return "The input does not say how the network runs today, so there is no figure to compare with.";
  if (today.isBuilt) return sentence(statePhrase(today) || "the network is as the input gives it");
  return `No link is marked as existing. With ${today.name}, ${costPhrase(today)} and ${statePhrase(today)}.`;
}

function costPhrase(stored) {
  return `the ${COST.title} is ${valueText(COST, stored.values[COST.name])}`;
}

function works(design) {
  const phrases = Object.entries(ACTIONS).flatMap(([action, verb]) => {
    const links = design.links.filter((link) => link.action === action);
    const names = links.length <= 3 ? ` (${joined(links.map((link) => pairName(link.pair)))})` : "";
    return links.length ? [`${verb} ${counted(links.length, "link")}${names}`] : [];
  });
  const changed = data.routing ? design.links.filter((link) => link.existing && link.metric !== link.today.metric) : [];
  if (changed.length) phrases.push(`changes the routing metric of ${counted(changed.length, "link")}`);
  if (design.stored.backup) {
    const count = design.stored.backup.filter((path) => path != null).length;
    phrases.push(`gives ${precise(count)} of ${counted(data.demands.length, "demand")} a backup path`);
  }
  return joined(phrases) || "builds nothing";
}

function choiceSentence(design) {
  const { stored } = design;
  let name = nameInSentence(stored);
  if (stored.number != null && data.designs.length === 1) name = "the design found";
  else if (stored.number === data.knee && data.designs.length > 2) {
    name += `, the best compromise of the ${precise(data.designs.length)} found,`;
  }
  const caveat = stored.feasible ? "" : " It is infeasible: it breaks a limit that the designs found must keep.";
  return sentence(`${name} ${works(design)}`) + caveat;
}

function costSentence(stored, baseline) {
  const [cost, other] = [stored, baseline].map((each) => each?.values[COST.name]);
  let text = costPhrase(stored) + (COST.isMoney && cost ? ", in the input's currency" : "");
  if (other && cost != null && cost !== other) {
    const more = `${valueText(COST, Math.abs(cost - other))} ${cost > other ? "more" : "less"}`;
    text += `, which is ${more} than for ${nameInSentence(baseline)}`;
  }
  const isLength = COST.unit === data.lengthUnit;
  return sentence(text) + (isLength ? " The input has no prices, so length stands in for them." : "");
}

function gainSentence(stored, baseline) {
  if (!baseline || baseline === stored) return sentence(statePhrase(stored));
  const changes = known(stored).map((measure) => {
    const [before, after] = [baseline, stored].map((each) => reading(each, measure));
    if (before === after) return `${subject(measure)} stays at ${after}`;
    const [was, is] = [baseline, stored].map(
      (each) => (measure.complement ? each.complements : each.values)[measure.name] ?? Infinity,
    );
    const from = measure.complement ? downtime(was) : before;
    return `${subject(measure)} ${is < was ? "falls" : "rises"} from ${from} to ${after}`;
  });
  return `Against ${nameInSentence(baseline)}, ${joined(changes)}.`;
}

function item(id, heading, text) {
  return element("li", [element("strong", `${heading}. `), element("span", text, { id })]);
}

/** `baseline` is the stored design to compare with, if there is one. The risk follows, once the failures are ranked. */
export function showSummary(design, baseline) {
  const { stored } = design;
  const list = byId("summary");
  list.style.minHeight = `${list.offsetHeight}px`; // or the front would jump under the pointer
  fill(
    "summary",
    item("says-today", "Today", todaySentence()),
    item("says-choice", "The choice", choiceSentence(design)),
    COST && item("says-cost", "What it costs", costSentence(stored, baseline)),
    known(stored).length && item("says-gain", "What it buys", gainSentence(stored, baseline)),
    item("says-risk", "The main risk", "Trying each failure…"),
  );
}

function damage(harm) {
  return joined(
    [
      harm.cutOff.length && `cuts off ${named(harm.cutOff, (node) => data.nodes[node])}`,
      harm.lost.length &&
        `loses ${harm.lost.length > 1 ? counted(harm.lost.length, "demand") : demandName(harm.lost[0])}`,
      harm.overloaded?.length && `overloads ${named(harm.overloaded, pairName)}`,
    ].filter(Boolean),
  );
}

function causeOf({ part }) {
  return part.isIntact ? "even with no failure, the routing" : `a failure of the ${part.kind} ${part.name}`;
}

function riskSentences(design, harms) {
  const [worst] = harms;
  const count = harms.filter((harm) => !harm.part.isIntact && damage(harm)).length;
  const [weakest] = design.stored.parts?.rows ?? [];
  const share =
    weakest && `The ${weakest[0]} matters most: it accounts for ${downtime(weakest[1])} of downtime a year.`;
  if (worst && damage(worst)) {
    const all = count > 1 && `In all, ${counted(count, "single failure")} do harm.`;
    return [sentence(`${causeOf(worst)} ${damage(worst)}`), all, share];
  }
  if (data.routing) {
    const { pair, utilisation } = worst.fullest;
    const peak = sentence(`${causeOf(worst)} fills ${pairName(pair)} to ${fullness(utilisation)}`);
    return ["No single failure of the kinds allowed for overloads a link or cuts traffic off.", utilisation && peak];
  }
  if (!design.hasRoutes) return ["No single failure splits the network, but two at once may.", share];
  const harmless = worst?.overloaded ? "loses a demand or overloads a link" : "loses a demand";
  const moves = worst?.rerouted.length && `${causeOf(worst)} moves most traffic to other paths`;
  return [`No single failure ${harmless}, but for the traffic of a failed node itself.`, moves && sentence(moves)];
}

/** `harms` are those of all single failures, the worst first. */
export function showRisk(design, harms) {
  fill("says-risk", riskSentences(design, harms).filter(Boolean).join(" "));
}
