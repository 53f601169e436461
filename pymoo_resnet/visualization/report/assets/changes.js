// How a design differs from today's network, or from a design that the reader has pinned.

import { COST_TITLE } from "./build.js";
import { data } from "./data.js";
import { pairName } from "./design.js";
import { fill, remark, table } from "./dom.js";
import { amount, counted, downtime, precise, signed, withUnit } from "./format.js";
import { nameInSentence } from "./front.js";
import { valueText } from "./measures.js";

function measureRows(before, after) {
  return data.measures
    .filter(({ name }) => name in before.values && name in after.values)
    .map((measure) => {
      const [was, is] = [before, after].map(
        (each) => (measure.complement ? each.complements : each.values)[measure.name],
      );
      const format = measure.complement ? downtime : (value) => valueText(measure, value);
      const step = measure.isPercentage ? (share) => `${(100 * share).toFixed(1)} points` : format;
      const change = was === is ? "none" : was != null && is != null ? signed(is - was, step) : null;
      return [measure.complement ? "downtime a year" : measure.title, format(was), format(is), change];
    });
}

/** Two designs are both plans, so a link that one lacks is "only in" the other, and is not dropped. */
function linkChanges(before, after) {
  const [old, now] = [before, after].map((design) => new Map(design.links.map((e) => [`${e.pair} ${e.existing}`, e])));
  const [oldName, name] = [before, after].map((design) => nameInSentence(design.stored));
  const changes = [];
  for (const key of new Set([...now.keys(), ...old.keys()])) {
    const [was, is] = [old.get(key), now.get(key)];
    let what = `only in ${is ? name : oldName}`;
    if (was && is) {
      if (was.capacity === is.capacity && was.cost === is.cost) continue;
      const { capacityUnit, loadUnit } = data.rules;
      const [field, unit, format] =
        was.capacity === is.capacity ? ["load", loadUnit, amount] : ["capacity", capacityUnit, precise];
      what = `${withUnit(field, unit)} ${format(is[field])} in place of ${format(was[field])}`;
    }
    const { pair, cost } = is ?? was;
    changes.push({ pair, what, cost: cost == null ? null : (is?.cost ?? 0) - (was?.cost ?? 0) });
  }
  return changes.sort((a, b) => b.cost - a.cost);
}

function linkDifferences(before, design) {
  const changes = linkChanges(before, design);
  const total = changes.reduce((sum, change) => sum + change.cost, 0);
  const columns = [
    { title: "link", cell: (change) => pairName(change.pair), total: "total" },
    { title: "difference", cell: (change) => change.what },
    { title: COST_TITLE, cell: (change) => change.cost, format: signed, total },
  ];
  return changes.length ? table(changes, columns) : remark("The links are the same.");
}

function routingDifferences(before, design) {
  const [old, now] = [before.stored, design.stored];
  if (data.routing) {
    const moved = design.links.filter(({ pair, metric }) => metric !== (before.joints.get(pair)?.metric ?? metric));
    return moved.length && remark(`Other metrics on ${counted(moved.length, "link")}.`);
  }
  if (!design.hasRoutes || !before.hasRoutes) return null;
  const moved = now.working.filter((path, i) => path !== old.working[i] || now.backup?.[i] !== old.backup?.[i]);
  return moved.length && remark(`Other paths for ${counted(moved.length, "demand")}.`);
}

/** Against today, the links that change are those under "What to build", so only a pinned design lists its own. */
export function showChanges(before, design, isPinned) {
  if (!before || before.stored === design.stored) {
    const reason = before ? `This is ${nameInSentence(before.stored)}.` : "There are no figures for today.";
    const advice = isPinned
      ? "Choose another design to compare with it."
      : "Pin a design to compare the others with it.";
    fill("changes", remark(reason), (data.designs.length > 1 || data.beside) && remark(advice));
    return;
  }
  const titles = ["", nameInSentence(before.stored), nameInSentence(design.stored), "change"];
  const columns = titles.map((title, i) => ({ title, cell: (row) => row[i], format: i ? String : null }));
  fill(
    "changes",
    table(measureRows(before.stored, design.stored), columns),
    routingDifferences(before, design),
    isPinned ? linkDifferences(before, design) : remark("The links that change are those under “What to build”."),
  );
}
