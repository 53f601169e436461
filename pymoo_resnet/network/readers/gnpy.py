"""The topologies and workbooks of GNPy. Its ROADMs are the nodes, and the line between two of them is one link."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError, number, one_of
from pymoo_resnet.network.builder import NetworkBuilder, located
from pymoo_resnet.network.lengths import length_in
from pymoo_resnet.network.limits import check_count
from pymoo_resnet.network.readers.records import as_key, as_list, as_record
from pymoo_resnet.network.readers.sheet import HEADER_WITHIN, Exact, Sheet, require_values
from pymoo_resnet.network.text_values import parse_value
from pymoo_resnet.network.units import KM, length_unit

_YANG = "gnpy-network-topology:topology"
_FIBRES = ("Fiber", "RamanFiber")
_TYPES = ("Roadm", "Transceiver", *_FIBRES, "Edfa", "Multiband_amplifier", "Fused")
_DEFAULT_KM = 80  # GNPy's own, for a blank distance


def is_gnpy(data: Mapping[str, Any]) -> bool:
    return _YANG in data or {"elements", "connections"} <= data.keys()


def _fibre_km(element: Mapping[str, Any], where: str) -> float:
    if element["type"] not in _FIBRES:
        return 0.0
    params = as_record(element.get("params"), f"{where}: params")
    if not isinstance(unit := params.get("length_units", "km"), str) or not (known := length_unit(unit)):
        raise InputError(f"{where}: length_units must be km or m, not {unit!r:.60}")
    with located(where):
        return number(length_in(KM, parse_value("length", params.get("length")), known), "the fibre's length")


def _add_sites(builder: NetworkBuilder, sites: Mapping[Hashable, Mapping[str, Any]]) -> None:
    places = {}
    for uid, element in sites.items():
        metadata = as_record(element.get("metadata"), f"{builder.origin}, {uid}: metadata")
        places[uid] = as_record(metadata.get("location"), f"{builder.origin}, {uid}: location")
    cities = [place.get("city") for place in places.values()]
    are_named = all(isinstance(city, str) and city for city in cities) and len(set(cities)) == len(cities)
    for uid, place in places.items():
        position = {axis: place.get(axis) for axis in ("longitude", "latitude")}
        builder.add(
            "node", f"{builder.origin}, {uid}", {"id": uid, "name": place["city"] if are_named else uid, **position}
        )


def read_gnpy(data: Mapping[str, Any], origin: str, notes: Sequence[str]) -> NetworkBuilder:
    data, builder = as_record(data.get(_YANG, data), origin), NetworkBuilder(origin, notes)
    elements, onward = dict[Hashable, Mapping[str, Any]](), defaultdict[Hashable, list[Hashable]](list)
    for position, given in enumerate(as_list(data.get("elements"), f"{origin}: elements")):
        element = as_record(given, where := f"{origin}, elements[{position}]")
        if elements.setdefault(as_key(element.get("uid"), f"{where}: uid"), element) is not element:
            raise InputError(f"{where}: the uid {element['uid']!r} is used twice")
        with located(where):  # a fibre of a misspelt type would count as no length
            one_of(element.get("type"), "the type", _TYPES)
    check_count("element", len(elements), origin)
    for position, given in enumerate(as_list(data.get("connections"), f"{origin}: connections")):
        connection = as_record(given, where := f"{origin}, connections[{position}]")
        start, end = (as_key(connection.get(key), f"{where}: {key}") for key in ("from_node", "to_node"))
        if unknown := [uid for uid in (start, end) if uid not in elements]:
            raise InputError(f"{where}: there is no element {unknown[0]!r}")
        onward[start].append(end)
    roadms = {uid for uid, element in elements.items() if element.get("type") == "Roadm"}
    local = {b for a in roadms for b in onward[a]} | {a for a, ends in onward.items() if roadms.intersection(ends)}
    # A transceiver that hangs on no ROADM ends a line itself.
    sites = {
        uid: e for uid, e in elements.items() if uid in roadms or (e.get("type") == "Transceiver" and uid not in local)
    }
    _add_sites(builder, sites)
    passed = set[Hashable]()
    for site in sites:
        for uid in onward[site]:
            km = 0.0
            while uid not in sites and elements[uid].get("type") != "Transceiver":
                if uid in passed or len(onward[uid]) != 1:
                    raise InputError(f"{origin}: the line from {site} ends, branches or joins another at {uid}")
                passed.add(uid)
                km, uid = km + _fibre_km(elements[uid], f"{origin}, {uid}"), onward[uid][0]
            if uid in sites:
                builder.add("link", f"{origin}, {site}", {"source": site, "target": uid, "length (km)": round(km, 9)})
    unused = (uid for uid, element in elements.items() if uid not in passed and element["type"] in _FIBRES)
    builder.report("these fibres are on no line between two nodes", *unused)
    builder.name = str(data.get("network_name") or "")
    builder.notes.append("GNPy's ROADMs are the nodes, and each chain of fibres and amplifiers between two is a link")
    return builder


def _header(sheet: Sheet, *needed: str) -> int | None:
    rows = enumerate(sheet.rows[:HEADER_WITHIN])
    return next((i for i, (_, cells) in rows if set(needed) <= {cell.casefold() for cell in cells}), None)


def is_gnpy_workbook(sheets: Mapping[str, Sheet]) -> bool:
    if not {"nodes", "links"} <= sheets.keys() or _header(sheets["nodes"], "city") is None:
        return False
    return _header(sheets["links"], "node a", "node z", "distance (km)", "fiber type") is not None


def _columns(sheet: Sheet, *titles: str) -> list[tuple[str, list[list[str]]]]:
    """Each row's place, and for each title its cells. A link's columns come twice: east, and then west."""
    position = _header(sheet, titles[0]) or 0
    header = [cell.casefold() for cell in sheet.rows[position][1]]
    places = [[column for column, cell in enumerate(header) if cell == title] for title in titles]
    for line, row in sheet.rows[position + 1 :]:
        require_values(sheet, line, (row[column] for each in places for column in each))
    return [
        (sheet.at(line), [[row[c] for c in each] or [""] for each in places])
        for line, row in sheet.rows[position + 1 :]
    ]


def _spans(builder: NetworkBuilder, sheet: Sheet) -> list[tuple[str, str, str, float]]:
    spans = []
    for where, ((a, *_), (z, *_), distances) in _columns(sheet, "node a", "node z", "distance (km)"):
        with located(where):
            given = [parse_value("length", cell, "" if isinstance(cell, Exact) else ".,") for cell in distances]
            known = [number(length_in(KM, km), "the distance") for km in given if km is not None]
        if not known:
            builder.report(f"a span without a distance is {_DEFAULT_KM} km long, as in GNPy", f"{a}-{z}")
        if len(set(known)) > 1:
            builder.report("where the two directions differ in length, the eastward one is kept", f"{a}-{z}")
        spans.append((where, str(a), str(z), known[0] if known else _DEFAULT_KM))
    return spans


def read_gnpy_workbook(path: Path, sheets: Mapping[str, Sheet]) -> NetworkBuilder:
    """As in GNPy, a site of two spans that is not typed ROADM is an amplifier or a splice."""
    builder = NetworkBuilder(str(path), ["the sheets Nodes and Links are read as a GNPy topology"])
    spans, in_line = _spans(builder, sheets["links"]), dict[str, list[int]]()
    degree = Counter(itertools.chain.from_iterable(span[1:3] for span in spans))
    for where, ((city, *_), (kind, *_), *place) in _columns(sheets["nodes"], "city", "type", "longitude", "latitude"):
        if kind.upper() != "ROADM" and degree[city] == 2:
            in_line[str(city)] = []
        else:
            builder.add("node", where, {"id": str(city) or None, "longitude": place[0][0], "latitude": place[1][0]})
    for position, (_, *ends, _) in enumerate(spans):
        for end in set(ends) & in_line.keys():
            in_line[str(end)].append(position)
    followed = set[int]()
    for position, (where, a, z, km) in enumerate(spans):
        start, end = (z, a) if a in in_line else (a, z)
        if position in followed or start in in_line:
            continue
        while end in in_line:
            followed.add(position)
            position = sum(in_line[end]) - position
            _, a, z, more = spans[position]
            end, km = a if z == end else z, km + more
        followed.add(position)
        builder.add("link", where, {"source": start, "target": end, "length (km)": km})
    builder.is_multigraph = True
    builder.report("sites of two spans that are not typed ROADM are amplifiers or splices on a link", *in_line)
    builder.report(
        "these spans lead to no ROADM", *(f"{s[1]}-{s[2]}" for i, s in enumerate(spans) if i not in followed)
    )
    return builder
