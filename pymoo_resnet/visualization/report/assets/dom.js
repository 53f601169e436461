// Building the page. Text goes in only as text nodes, so no name is ever read as markup.

export function byId(id) {
  return document.getElementById(id);
}

export function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of [children].flat()) made.append(child);
  return made;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...children.flat().filter(Boolean));
}

export function remark(text) {
  return element("p", text, { className: "quiet" });
}

export function listItems(texts) {
  return texts.map((text) => element("li", text));
}

export function option(text, value) {
  return element("option", text, { value });
}

export function inlineButton(text, onclick) {
  return element("button", text, { type: "button", className: "inline", onclick });
}

function classesOf(column) {
  return [column.format && "number", column.isMinor && "minor"].filter(Boolean).join(" ");
}

/**
 * A table with a row for each record. A column has a `title` and gets its `cell` from a record. With a `format` it
 * holds numbers, and it may have a `total`. A column in which no record has a value is left out, and a phone leaves out
 * one that `isMinor`.
 */
export function table(records, allColumns) {
  const columns = allColumns.filter((column) => records.some((record) => column.cell(record) != null));
  const line = (tag, content) =>
    element(
      "tr",
      columns.map((column) => element(tag, content(column) ?? "", { className: classesOf(column) })),
    );
  const shown = (column, value) => (value != null && column.format ? column.format(value) : value);
  const head = line("th", (column) => column.title);
  const body = records.map((record) => line("td", (column) => shown(column, column.cell(record))));
  const sections = [element("thead", head), element("tbody", body)];
  if (columns.some((column) => column.format && column.total != null)) {
    const foot = line("td", (column) => shown(column, column.total));
    sections.push(element("tfoot", foot));
  }
  return element("div", element("table", sections), { className: "scroll" });
}

export function showDefaults(defaults) {
  fill("defaults", listItems(defaults.length ? defaults : ["Nothing: the input and the options gave every value."]));
}
