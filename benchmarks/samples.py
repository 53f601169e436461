"""Writers for the formats that are only read, with a small network as their default. The tests use them too."""

import io
import json
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import networkx as nx

Sites = Mapping[str, tuple[float, float]]
Links = Sequence[tuple[str, str, float]]
Sheets = Mapping[str, Sequence[Sequence[object]]]
Shapes = Sequence[tuple[str, Any, Mapping[str, object]]]  # each has a GeoJSON type, coordinates and values

SITES = {"Ørby": (10.5, 55.25), "Nyhus": (11.25, 55.5), "Sølund": (11.5, 54.75), "Vik": (10.25, 54.5)}
LINKS = [
    ("Ørby", "Nyhus", 61.5),
    ("Nyhus", "Sølund", 90),
    ("Sølund", "Vik", 88),
    ("Vik", "Ørby", 1250),
    ("Ørby", "Sølund", 99),
]
DEMANDS = [("Ørby", "Vik", 2.5), ("Nyhus", "Vik", 40)]
SHEETS = {
    "Cover": [["Plan for the islands"]],
    "Sites": [["Island sites"], [], ["Site", "Longitude", "Latitude"], *([name, *pos] for name, pos in SITES.items())],
    "Fibre": [["From", "To", "Length (km)"], *([a, b, str(km) if km == 90 else km] for a, b, km in LINKS)],
    "Traffic": [["From", "To", "Volume"], *map(list, DEMANDS), ["Total", "", 42.5]],
}


def xlsx(sheets: Sheets) -> bytes:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def xls(sheets: Sheets) -> bytes:
    import xlwt

    book, file = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(file)
    return file.getvalue()


def ods(sheets: Sheets) -> bytes:
    import pandas as pd

    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="odf") as book:
        for name, rows in sheets.items():
            width = max(map(len, rows), default=0)
            padded = [[*row, *[None] * (width - len(row))] for row in rows]
            pd.DataFrame(padded).to_excel(book, sheet_name=name, header=False, index=False)
    return file.getvalue()


def shapes(sites: Sites = SITES, links: Links = LINKS) -> Shapes:
    points = [("Point", pos, {"name": name}) for name, pos in sites.items()]
    return [*points, *(("LineString", [sites[a], sites[b]], {"length_km": km}) for a, b, km in links)]


def feature_collection(drawn: Shapes, crs: str | None = None) -> str:
    features = [
        {"type": "Feature", "properties": values, "geometry": {"type": kind, "coordinates": coordinates}}
        for kind, coordinates, values in drawn
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", **named, "features": features})


def geojson(sites: Sites = SITES, links: Links = LINKS) -> str:
    return feature_collection(shapes(sites, links))


def kml(drawn: Shapes) -> str:
    """Each placemark is in a folder of its own."""
    folders = []
    for kind, coordinates, values in drawn:
        positions = " ".join(f"{x},{y},0" for x, y in ([coordinates] if kind == "Point" else coordinates))
        data = (f"<Data name={quoteattr(k)}><value>{escape(str(v))}</value></Data>" for k, v in values.items())
        shape = f"<{kind}><coordinates>{positions}</coordinates></{kind}>"
        folders.append(f"<Folder><Placemark><ExtendedData>{''.join(data)}</ExtendedData>{shape}</Placemark></Folder>")
    return "\n".join(['<kml xmlns="http://www.opengis.net/kml/2.2"><Document>', *folders, "</Document></kml>"])


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def gis_files(drawn: Shapes, suffix: str, crs: str = "EPSG:4326") -> dict[str, bytes]:
    """A layer of points and one of lines: in one GeoPackage, or as two Shapefiles."""
    import numpy as np
    import pyogrio.raw
    import shapely

    with tempfile.TemporaryDirectory() as folder:
        for kind in dict.fromkeys(kind for kind, _, _ in drawn):
            layer = [(coordinates, values) for own, coordinates, values in drawn if own == kind]
            geometry = shapely.to_wkb([getattr(shapely, kind)(coordinates) for coordinates, _ in layer])
            titles = list(layer[0][1])
            columns = [np.array([values[title] for _, values in layer]) for title in titles]
            path = Path(folder, ("map" if suffix == ".gpkg" else kind) + suffix)
            pyogrio.raw.write(str(path), geometry, columns, titles, layer=kind, geometry_type=kind, crs=crs)
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def map_file(drawn: Shapes, suffix: str, crs: str = "EPSG:4326") -> bytes:
    """A .zip holds Shapefiles. KML is always in degrees."""
    if suffix == ".geojson":
        return feature_collection(drawn, crs).encode()
    if suffix in (".kml", ".kmz"):
        return kml(drawn).encode() if suffix == ".kml" else zipped({"doc.kml": kml(drawn)})
    return gis_files(drawn, suffix, crs)["map.gpkg"] if suffix == ".gpkg" else zipped(gis_files(drawn, ".shp", crs))


def ofds(sites: Sites = SITES, links: Links = LINKS) -> str:
    ids = {name: str(i) for i, name in enumerate(sites)}
    nodes = [
        {"id": ids[name], "name": name, "location": {"type": "Point", "coordinates": sites[name]}} for name in sites
    ]
    spans = [{"id": str(i), "start": ids[a], "end": ids[b], "fibreLength": km} for i, (a, b, km) in enumerate(links)]
    return json.dumps({"networks": [{"id": "n", "nodes": nodes, "spans": spans}]})


def gnpy(sites: Sites = SITES, links: Links = LINKS) -> str:
    elements, chains = [], []
    for name, (lon, lat) in sites.items():
        place = {"location": {"city": name, "longitude": lon, "latitude": lat}}
        elements += [
            {"uid": f"roadm {name}", "type": "Roadm", "metadata": place},
            {"uid": f"trx {name}", "type": "Transceiver"},
        ]
        chains.append([f"trx {name}", f"roadm {name}", f"trx {name}"])
    for a, b, km in [*links, *((b, a, km) for a, b, km in links)]:
        first, amplifier, second = (f"{part} {a}-{b}" for part in ("first", "amplifier", "second"))
        elements.append({"uid": first, "type": "Fiber", "params": {"length": km - 30, "length_units": "km"}})
        elements.append({"uid": amplifier, "type": "Edfa"})
        elements.append({"uid": second, "type": "Fiber", "params": {"length": 30_000, "length_units": "m"}})
        chains.append([f"roadm {a}", first, amplifier, second, f"roadm {b}"])
    connections = [{"from_node": a, "to_node": b} for chain in chains for a, b in nx.utils.pairwise(chain)]
    return json.dumps({"elements": elements, "connections": connections})


def gexf(sites: Sites = SITES, links: Links = LINKS) -> str:
    graph = nx.Graph()
    graph.add_nodes_from((name, {"longitude": lon, "latitude": lat}) for name, (lon, lat) in sites.items())
    graph.add_weighted_edges_from(((a, b, float(km)) for a, b, km in links), "length")
    return "\n".join(nx.generate_gexf(graph))


def edge_list(sites: Sites = SITES, links: Links = LINKS) -> str:
    return "# islands\n" + "".join(f"{a} {b} {km}\n" for a, b, km in links)


def matrix(sites: Sites = SITES, links: Links = LINKS) -> str:
    km = {frozenset((a, b)): length for a, b, length in links}
    rows = [["km", *sites], *([a, *(km.get(frozenset((a, b)), 0) for b in sites)] for a in sites)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def tsplib(sites: Sites = SITES, links: Links = LINKS) -> str:
    lines = [f"{i} {100 * x} {100 * y}" for i, (x, y) in enumerate(sites.values(), start=1)]
    return "\n".join(
        ["NAME: t", f"DIMENSION: {len(sites)}", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION", *lines, "EOF\n"]
    )


TEXTS = {
    "n.geojson": geojson,
    "ofds.json": ofds,
    "gnpy.json": gnpy,
    "n.gexf": gexf,
    "n.txt": edge_list,
    "m.csv": matrix,
}
WORKBOOKS = {"b.xlsx": xlsx, "b.xls": xls, "b.ods": ods}
