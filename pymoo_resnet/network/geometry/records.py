"""The steps from a map's layers to the builder's records."""

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import limits
from pymoo_resnet.network.builder import NetworkBuilder
from pymoo_resnet.network.geometry.buildings import end_in_polygons, polygon_sites
from pymoo_resnet.network.geometry.circuits import Stretch, stretches, without_bends, without_repeats
from pymoo_resnet.network.geometry.drawing import Drawing
from pymoo_resnet.network.geometry.features import Feature, Layer
from pymoo_resnet.network.geometry.named_ends import named_routes
from pymoo_resnet.network.geometry.pieces import advice_on_pieces
from pymoo_resnet.network.geometry.placing import place_layers
from pymoo_resnet.network.geometry.sites import Site, Sites
from pymoo_resnet.network.inventory import in_use, take_states_as_statuses
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.status import OUT_OF_USE, stages
from pymoo_resnet.network.text_values import NAME_FIELDS
from pymoo_resnet.network.units import split_title
from pymoo_resnet.network.vocabulary import ID_FIELDS, match_fields

IN_PIECES = "the lines and sites of the map do not all meet"
_WORTH_A_NOTE_METRES = 0.01


class MapBuilder(NetworkBuilder):
    """The records of a map. They already refer to any sites that were given beside it."""


def _apply_columns(feature: Feature, request: Request) -> None:
    """Put each value that the user named under the name of its field."""
    kind, titles = "node" if feature.points or feature.outlines else "link", list(feature.values)
    values, usual = dict(feature.values), match_fields(kind, tuple(titles))
    placed = request.named(kind, titles)
    for field, (key, column) in placed.items():
        request.found.add(key)
        values.pop(titles[column], None)
        values.pop(str(usual.get(field)), None)
    for field, (_, column) in placed.items():
        unit = split_title(titles[column])[1] if field not in NAME_FIELDS else None
        name = "display_name" if field == "label" else field
        values[f"{name} ({unit})" if unit else name] = feature.values[titles[column]]
    feature.values = values


def _lines_in_use(lines: Sequence[Feature], builder: NetworkBuilder) -> list[Feature]:
    """A retired line must not split or join the others, or leave its ends behind as nodes."""
    titles = {tuple(line.values) for line in lines}
    if all(match_fields("link", each).keys().isdisjoint(("status", "state")) for each in titles):
        return list(lines)
    records = [{"name": line.label} for line in lines]
    for line, record in zip(lines, records, strict=True):
        keys = match_fields("link", tuple(line.values))
        record |= {field: line.values[str(keys[field])] for field in ("status", "state") if field in keys}
    take_states_as_statuses(records)
    return list(itertools.compress(lines, in_use("link", records, builder)))


def _retired(sites: Sites) -> set[int]:
    statuses = [site.values.get(str(match_fields("node", tuple(site.values)).get("status"))) for site in sites.listed]
    return {site for site, stage in enumerate(stages(statuses)) if stage in OUT_OF_USE}


def _add_sites(features: Sequence[Feature], sites: Sites, builder: NetworkBuilder) -> dict[int, Feature]:
    """Returns the polygons that are sites, by their site."""
    centres, polygons = polygon_sites(features, sites.surface), {}
    for position, feature in enumerate(features):
        if len(feature.points) == 1 and feature.lines:
            builder.report("a point in the same feature as a line is its label, and no site", feature.label)
            continue
        for point in [centres[position]] if position in centres else feature.points:
            site, is_new = sites.add_point(feature, point, position)
            limits.check_count("node", len(sites.listed), feature.where)
            if position in centres:
                polygons[site] = feature
                builder.report("these polygons are sites", feature.label)
            if is_new and sites.n_given:
                builder.warn(
                    "these points are none of the sites, and become nodes of their own", sites.listed[site].name
                )
            elif not is_new and site >= sites.n_given:
                builder.report("points that repeat a site's name and place are that site", sites.listed[site].name)
        if feature.outlines and not (feature.points or feature.lines or position in centres):
            builder.report("features that are no point or line are not used", feature.label)
    return polygons


def _add_nodes(drawing: Drawing, sites: Sites, found: Sequence[Stretch], builder: NetworkBuilder) -> dict[int, Site]:
    """Returns each node that is kept, with the id that the links use for it."""
    nodes = dict(enumerate(sites.listed))
    first_use = {node: each.route.feature.where for each in reversed(found) for node in (each.source, each.target)}
    names = (name for number in itertools.count(1) if not sites.called(name := f"junction {number}"))
    for node in sorted(first_use.keys() - nodes.keys()):
        nodes[node] = Site(first_use[node], None, next(names), drawing.places[node])
        builder.report("where a line ends at no site, a node is added", nodes[node].name)
    taken: set[Hashable] = set()
    uses = Counter(str(site.name) for site in nodes.values())
    for node, site in sorted(nodes.items(), key=lambda entry: entry[1].id is None):
        if site.id is None and uses[str(site.name)] == 1:
            site.id = site.name  # which notes then show
        if site.id is None or str(site.id) in taken:  # the layers of a map may each count from 1
            site.id = next(key for n in itertools.count() if (key := f"node {node}.{n}") not in taken)
        taken.add(str(site.id))
    for site in nodes.values():
        builder.add("node", site.where, {**site.values, "id": site.id, "name": site.name, "pos": site.place})
    return nodes


def _add_link(stretch: Stretch, nodes: dict[int, Site], builder: NetworkBuilder) -> None:
    ends = {"source": nodes[stretch.source].id, "target": nodes[stretch.target].id}
    builder.add("link", stretch.route.feature.where, stretch.values | ends)
    record = builder.records["link"][-1][1]
    # Repeats are settled by now, and the parts of one line must not pass for repeats because they share its id.
    for field in ID_FIELDS:
        record.pop(field, None)
    if stretch.route.points and stretch.stated("length") is None:
        record["drawn_length"] = stretch.length


def _report_gaps(drawing: Drawing, nodes: dict[int, Site], builder: NetworkBuilder) -> None:
    def name(node: int) -> Hashable:
        return nodes[drawing.leader[node]].name

    surface = drawing.surface
    closed = [gap for gap in drawing.joined if gap.width > _WORTH_A_NOTE_METRES * surface.metre]
    rules = {
        "lines that end close to a site are joined to it": [gap for gap in closed if gap.node < drawing.n_sites],
        "ends that nearly meet are one node": [gap for gap in closed if gap.node >= drawing.n_sites],
        "lines are split at the sites along them, and where other lines end on them": drawing.splits,
    }
    for rule, gaps in rules.items():
        if gaps := sorted((gap for gap in gaps if drawing.leader[gap.node] in nodes), reverse=True):
            widest = f"the widest gap is {surface.in_words(gaps[0].width)}, and --tolerance sets the limit"
            builder.report(f"{rule} ({widest})", *(name(gap.node) for gap in gaps))
    if advice := advice_on_pieces(drawing):
        builder.warn(IN_PIECES, advice)


def map_builder(layers: Sequence[Layer], origin: str, notes: Iterable[str], request: Request) -> MapBuilder:
    """Points are sites. Lines are links between the nodes that they name, end at or pass through."""
    builder = MapBuilder(origin, notes)
    surface = place_layers(layers, builder, request)
    builder.coordinates = surface.coordinates
    builder.name = next((layer.name for layer in layers if layer.name), "")
    builder.is_multigraph = True
    features = [feature for layer in layers for feature in layer.features]
    lines = [feature for feature in features if feature.lines or not (feature.points or feature.outlines)]
    limits.check_count("link", sum(len(feature.lines) for feature in lines), origin)
    for feature in features if request.columns else ():
        _apply_columns(feature, request)
    lines = _lines_in_use(lines, builder)
    tolerance = None if request.tolerance is None else request.tolerance * surface.metre

    sites = Sites(surface, request)
    polygons = _add_sites(features, sites, builder)
    routes = named_routes(lines, sites, builder, tolerance)
    if not routes and not sites.listed:
        raise InputError(f"{origin}: the map has no points or lines in use, so the network has no nodes")
    end_in_polygons(routes, polygons)
    drawing = Drawing(routes, [site.place for site in sites.listed], surface, tolerance)
    drawing.connect(passed_by=_retired(sites))
    found = without_repeats(list(stretches(drawing)), surface, builder)
    if len(set(drawing.leader)) > limits.MAX_COUNT["node"]:
        found = without_bends(found, drawing.n_sites)
        builder.notes.append("to keep within the limit on nodes, pieces of line that follow on are one link")

    nodes = _add_nodes(drawing, sites, found, builder)
    for stretch in found:
        _add_link(stretch, nodes, builder)
    _report_gaps(drawing, nodes, builder)
    if routes:
        builder.notes.append("a link is as long as its line, unless it has a length. Parts share a length and a cost")
    return builder
