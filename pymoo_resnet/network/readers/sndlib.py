"""SNDlib's native and XML formats, which hold the same records."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pymoo_resnet.errors import InputError, number, positive
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.readers.text import Text
from pymoo_resnet.network.readers.tree import Element
from pymoo_resnet.network.text_values import parse_value

_WORD = r"([^\s()]+)"
_HEAD = rf"{_WORD} \( {_WORD} {_WORD} \)"
# Each section's record, with single spaces between its tokens, and its form for a message.
_RECORDS = {
    "NODES": (re.compile(rf"{_WORD}(?: \( (?:{_WORD} {_WORD} )?\))?(?: \( \))*"), "name ( x y )"),
    "LINKS": (
        re.compile(rf"{_HEAD} {_WORD} {_WORD} {_WORD} {_WORD} \( ((?:[^\s()]+ [^\s()]+ )*)\)"),
        "id ( source target ) capacity capacity_cost routing_cost setup_cost ( capacity cost ... )",
    ),
    "DEMANDS": (
        re.compile(rf"{_HEAD} {_WORD} {_WORD} {_WORD}"),
        "id ( source target ) routing_unit value max_path_length",
    ),
}
_PATHS_IGNORED = "admissible paths are ignored, so every path within a demand's hop limit may be used"


def _new_builder(text: Text) -> NetworkBuilder:
    builder = NetworkBuilder(str(text.path), text.notes)
    builder.name = text.path.stem
    builder.infer_coordinates = True
    return builder


def _add_link(
    builder: NetworkBuilder, where: str, ends: Sequence[Any], amounts: Sequence[Any], modules: Sequence[Sequence[Any]]
) -> None:
    fields = ("capacity", "capacity_cost", "routing_cost", "setup_cost")
    with located(where):
        # The native format writes 0 where the XML leaves a value out.
        values = {field: parse_value(field, text) or None for field, text in zip(fields, amounts, strict=True)}
        tariff = [[parse_value("each value of a module", side) for side in module] for module in modules]
    if values.pop("capacity_cost"):
        rule = "the cost of pre-installed capacity is the same in every design, and is left out"
        builder.report(rule, f"{ends[0]}-{ends[1]}")
    builder.add("link", where, {"source": ends[0], "target": ends[1], "modules": tariff, **values})


def _add_demand(
    builder: NetworkBuilder, where: str, source: Any, target: Any, unit: Any, volume: Any, hops: Any
) -> None:
    with located(where):
        if (volume := parse_value("the demand value", volume)) is None:
            raise InputError("the demand has no value")
        if (unit := parse_value("the routing unit", unit)) not in (None, 1):
            volume = number(volume, "the demand value") * positive(unit, "the routing unit")
            builder.report("a demand's volume is its routing unit times its value", f"{source}->{target}")
    builder.add("demand", where, {"source": source, "target": target, "volume": volume, "max_hops": hops})


def _native_records(text: Text, builder: NetworkBuilder) -> Iterator[tuple[str, str, str]]:
    """The section, place and text of each line inside a section."""
    section, opened, depth, seen = "", 0, 0, set()
    for position, line in enumerate(text.content.split("\n"), start=1):
        tokens = re.findall(r"[()]|[^\s()]+", re.split(r"(?:^|\s)#", line, maxsplit=1)[0])
        if not tokens or tokens[0].startswith("?"):
            continue
        if not section and set(tokens) != {")"}:
            if tokens[1:2] != ["("] or tokens[0].upper() not in (*_RECORDS, "META", "ADMISSIBLE_PATHS"):
                raise InputError(f"{text.at(position)}: expected a section such as NODES (, not {line!r:.60}")
            section, opened, depth, tokens = tokens[0].upper(), position, 1, tokens[2:]
            seen.add(section)
        if section == "META" and "=" in "".join(tokens):  # free text, whose brackets need not match
            continue
        depth += tokens.count("(") - tokens.count(")")
        closing = max(0, 1 - depth)
        if record := " ".join(tokens[: len(tokens) - closing]):
            if tokens[len(tokens) - closing :] != [")"] * closing:
                raise InputError(f"{text.at(position)}: the brackets do not match in {line.strip()!r:.60}")
            yield section, text.at(position), record
        if depth < 0:
            builder.report("a stray closing bracket is ignored", f"line {position}")
        if depth <= 0:
            section, depth = "", 0
    if section:
        raise InputError(f"{text.at(opened)}: {section} ( is never closed. The file may be cut short")
    for missing in (name for name in _RECORDS if name not in seen):
        raise InputError(
            f"{text.at(position)}: the file ends without a {missing} section. "
            f"If it is not cut short, add an empty one: {missing} ( )"
        )


def read_sndlib_native(text: Text) -> NetworkBuilder:
    builder = _new_builder(text)
    for section, where, record in _native_records(text, builder):
        if section == "ADMISSIBLE_PATHS" and _PATHS_IGNORED not in builder.notes:
            builder.notes.append(_PATHS_IGNORED)
        if section not in _RECORDS:
            continue
        pattern, form = _RECORDS[section]
        if not (match := pattern.fullmatch(record)):
            raise InputError(f"{where}: a line of {section} reads `{form}`, not {record!r:.80}")
        name, *values = match.groups()
        if section == "NODES":
            builder.add("node", where, {"id": name, "x": values[0], "y": values[1]})
        elif section == "LINKS":
            sides = values[6].split()
            _add_link(builder, where, values[:2], values[2:6], list(zip(sides[::2], sides[1::2], strict=True)))
        else:
            _add_demand(builder, where, *values)
    return builder


def read_sndlib_xml(root: Element, text: Text) -> NetworkBuilder:
    builder = _new_builder(text)
    for nodes in root.find("networkStructure", "nodes"):
        builder.coordinates = {"geographical": "geographic", "pixel": "planar"}.get(
            nodes.attributes.get("coordinatesType", "")
        )
        for node in nodes.find("node"):
            place = {axis: node.text_at("coordinates", axis) for axis in "xy"}
            builder.add("node", text.at(node.line), {"id": node.attributes.get("id"), **place})
    for link in root.find("networkStructure", "links", "link"):
        amounts = [link.text_at("preInstalledModule", tag) for tag in ("capacity", "cost")]
        amounts += [link.text_at("routingCost"), link.text_at("setupCost")]
        modules = [(m.text_at("capacity"), m.text_at("cost")) for m in link.find("additionalModules", "addModule")]
        _add_link(builder, text.at(link.line), (link.text_at("source"), link.text_at("target")), amounts, modules)
    for demand in root.find("demands", "demand"):
        tags = ("source", "target", "routingUnit", "demandValue", "maxPathLength")
        _add_demand(builder, text.at(demand.line), *map(demand.text_at, tags))
    if any(root.find("demands", "demand", "admissiblePaths", "admissiblePath")):
        builder.notes.append(_PATHS_IGNORED)
    return builder
