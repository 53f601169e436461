"""GeoJSON (RFC 7946): a point for each node and a line for each link, with their values as properties."""

from pymoo_resnet.network.date_line import pieces, wrapped
from pymoo_resnet.network.distances import Point
from pymoo_resnet.network.names import name_from_json
from pymoo_resnet.network.readers.geojson import OWN_MEMBER
from pymoo_resnet.network.writers.records import Record

# GeoJSON is in degrees unless it names another system, which its first edition allowed.
_PLANAR = {"type": "name", "properties": {"name": 'LOCAL_CS["planar",UNIT["unknown",1]]'}}


def _feature(geometry: Record | None, properties: Record) -> Record:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _site(node: Record, place: Point | None) -> Record:
    """A longitude that had to be wrapped is also kept as it was."""
    properties = {key: value for key, value in node.items() if key != "pos" or tuple(value) != place}
    return _feature({"type": "Point", "coordinates": place} if place else None, properties)


def _line(start: Point | None, end: Point | None, is_geographic: bool) -> Record | None:
    if start is None or end is None:
        return None
    parts = pieces(start, end) if is_geographic else [(start, end)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def geojson_data(data: Record) -> Record:
    """What has no place on a map, such as demands, goes in a member of our own, which other programs pass over."""
    is_geographic = data["graph"]["coordinates"] == "geographic"
    places: dict[object, Point] = {}
    for node in (node for node in data["nodes"] if "pos" in node):
        x, y = node["pos"]
        places[name_from_json(node["id"])] = (wrapped(x) if is_geographic else x), y
    features = [_site(node, places.get(name_from_json(node["id"]))) for node in data["nodes"]]
    for link in data["edges"]:
        start, end = (places.get(name_from_json(link[role])) for role in ("source", "target"))
        features.append(_feature(_line(start, end, is_geographic), link))
    collection = {"type": "FeatureCollection", "name": data["graph"].get("name", "")}
    if not is_geographic:
        collection["crs"] = _PLANAR
    return collection | {"features": features, OWN_MEMBER: data["graph"]}
