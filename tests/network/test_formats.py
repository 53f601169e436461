"""The formats that planners bring: read rightly in any spelling, and refused with our error when damaged."""

import io
import json
import random
import zipfile

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import samples
from benchmarks.samples import DEMANDS, LINKS, SHEETS, SITES, TEXTS, WORKBOOKS
from pymoo_resnet import InputError, Network, load_network
from pymoo_resnet.network import save_network
from tests.cases import seeds


def lengths(network):
    return {frozenset((link.source, link.target)): network.length(link) for link in network.links}


EXPECTED = {frozenset((a, b)): km for a, b, km in LINKS}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_in_any_encoding_and_under_any_name(name, encoding, read):
    content = TEXTS[name]().replace("\n", "\r\n").encode(encoding)
    for network in (read(name, content), read("export.dat", content)):
        assert set(network.index) == set(SITES) and lengths(network) == pytest.approx(EXPECTED)
        assert name in ("n.txt", "m.csv") or [node.pos for node in network.nodes] == list(SITES.values())


@pytest.mark.parametrize("name", WORKBOOKS)
def test_workbooks_by_the_names_and_the_contents_of_their_sheets(name, read, noted):
    network = read(name, WORKBOOKS[name](SHEETS))
    assert (lengths(network), network.coordinates) == (EXPECTED, "geographic")
    assert [(d.source, d.target, d.volume) for d in network.demands] == DEMANDS
    assert noted(network, "not read", "Cover") and noted(network, "total is skipped")


def test_a_workbooks_numbers_are_never_in_doubt(read):
    rows = [["From", "To", "Cost", "Availability (%)"], ["a", "b", 1.234, 0.999], ["b", "c", "7,5", "99,5%"]]
    links = read("b.xlsx", samples.xlsx({"Sheet1": rows})).links
    assert [(link.cost, link.reliability) for link in links] == [(1.234, 0.999), (7.5, 0.995)]


def rezipped(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return file.getvalue()


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused(read, monkeypatch):
    content = samples.xlsx({"Links": [["from", "to"], ["a", 7]]})
    far = rezipped(content, lambda _, data: data.replace(b'"B2"', b'"XFD1048576"'))
    with pytest.raises(InputError, match="more than the limit"):
        read("far.xlsx", far)
    monkeypatch.setattr("pymoo_resnet.network.limits.MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="more than the limit"):
        read("padded.xlsx", rezipped(content, lambda _, data: data + b" " * 10**6))


def test_a_gnpy_workbook_has_its_roadms_as_nodes(read, noted):
    sites = [["City", "Latitude", "Longitude", "Type"], ["A", 1, 1, "ROADM"], ["B", 2, 1, "ROADM"], ["amp", 1, 2, ""]]
    header = ["Node A", "Node Z", "Distance (km)", "Fiber type", "Distance (km)", "Fiber type"]
    spans = [header, ["amp", "A", 50.5, "SSMF", 52], ["amp", "B"], ["A", "B", 70]]
    network = read("g.xls", samples.xls({"Nodes": sites, "Links": spans, "Eqpt": [["Node A"]]}))
    assert list(network.index) == ["A", "B"] and [c.length for c in network.links[0].circuits] == [130.5, 70]
    assert noted(network, "80 km") and noted(network, "directions differ") and noted(network, "Eqpt")


def test_a_gnpy_element_of_an_unknown_type_is_refused(read):
    with pytest.raises(InputError, match="the type must be one of"):
        read("g.json", samples.gnpy().replace("Fiber", "FIBER", 1))


def test_geojson_measures_along_lines_and_adds_junctions(read, noted):
    data = json.loads(samples.geojson({"W": (179, 0), "E": (-179, 0)}, []))
    parts = [[[179, 0], [179, 1], [180, 1]], [[-180, 1], [-179, 1], [-179, 0.001]]]
    for geometry in (
        {"type": "MultiLineString", "coordinates": parts},
        {"type": "LineString", "coordinates": [[179, 0], [178, 0]]},
    ):
        data["features"].append({"type": "Feature", "properties": None, "geometry": geometry})
    network = read("n.geojson", json.dumps(data))
    assert [(e.target, round(e.length)) for e in network.links] == [("E", 445), ("junction 1", 111)]
    assert noted(network, "close to a site")


def test_ofds_leaves_out_dead_spans_and_marks_planned_ones(read):
    data = json.loads(samples.ofds())
    dead, planned, *_ = data["networks"][0]["spans"]
    dead["status"], planned["status"] = "decommissioned", "planned"
    assert [link.existing for link in read("n.json", json.dumps(data)).links] == [False, True, True, True]


@pytest.mark.parametrize(
    ("rule", "places", "distance"),
    [
        ("EUC_2D", ("0 0", "1 2.3"), 3),
        ("CEIL_2D", ("0 0", "1 2"), 3),
        ("MAN_2D", ("0 0", "1.3 2.3"), 4),
        ("MAX_2D", ("0 0", "1 2.6"), 3),
        ("ATT", ("0 0", "30 40"), 16),
        ("GEO", ("0.30 -0.30", "0.30 0.30"), 112),  # one degree apart, and rounded up
    ],
)
def test_tsplibs_rules_hold_also_in_exports(rule, places, distance, read, tmp_path):
    header = f"DIMENSION : 2\nEDGE_WEIGHT_TYPE : {rule}\nNODE_COORD_SECTION\n"
    network = read("t.tsp", header + f"1 {places[0]}\n2 {places[1]}\n")
    copies = [load_network(save_network(network, tmp_path / name)) for name in ("a.json", "a.graphml", "a.csv", "a")]
    assert [each.distance(1, 2) for each in (network, *copies)] == [distance] * 5


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_tsplibs_matrices(layout, numbers, read):
    header = f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    assert [link.length for link in read("t.tsp", header + numbers + "\nEOF").links] == [1, 2, 3, 4, 5, 6]


def test_edge_lists_as_networkx_writes_them(read):
    graph = nx.Graph([(1, 2, {"cost": 5}), (2, 3, {"reliability": 0.5})])
    assert read("g.txt", "\n".join(nx.generate_edgelist(graph))) == load_network(graph)
    assert list(read("g.txt", '"New York" Boston\nBoston "St John\'s"\n').index) == ["New York", "Boston", "St John's"]


def test_a_matrix_says_what_it_holds_or_is_asked(read):
    body = ";a;b;c;Total\na;-;1,5;2;3,5\nb;3;-;;3\nc;0;4;-;4\nTotal;3;5,5;2;10,5\n"
    volumes = [("a", "b", 1.5), ("a", "c", 2), ("b", "a", 3), ("c", "b", 4)]
    for network in (read("m.csv", "Busy-hour traffic\n" + body), read("m.csv", body, columns={"volume": "matrix"})):
        assert [(d.source, d.target, d.volume) for d in network.demands] == volumes
    assert lengths(read("m.csv", "KM,A,B\na,0,5\nb,5,0\n")) == {frozenset("ab"): 5}
    with pytest.raises(InputError, match="not symmetric"):
        read("m.csv", body)


def test_demands_from_a_file_of_their_own(tmp_path, noted):
    (tmp_path / "d.csv").write_text("Origin,Destination,Bandwidth\nGdansk,Warsaw,7\n")
    (tmp_path / "d.xlsx").write_bytes(
        samples.xlsx({"S": [["", "Gdansk", "Warsaw"], ["Gdansk", 0, 7], ["Warsaw", 0, 0]]})
    )
    for name in ("d.csv", "d.xlsx"):
        network = load_network("sndlib/polska", demands=tmp_path / name)
        assert [(d.source, d.target, d.volume) for d in network.demands] == [("Gdansk", "Warsaw", 7)]
        assert noted(network, "take the place of 66")
    with pytest.raises(InputError, match=r"d\.csv, line 2: the node 'Gdansk'"):
        load_network("topozoo/Abilene", demands=tmp_path / "d.csv")


@pytest.mark.parametrize("content", [b"\x1f\x8b\x08", "Dear Sir,\nthank you for the map.", "<svg/>", '{"a": 1}'])
def test_any_other_format_gets_the_list_of_ours(content, read):
    with pytest.raises(InputError, match=r"GraphML.*TSPLIB"):
        read("letter.dat", content)


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(data))
        data[place : place + rng.choice([0, 1, 1, 3, 30])] = rng.choice(
            [b"", b"-", b"9e999", b"\n", b",", b'"', b"\xff", b"0"]
        )
    return bytes(data)


def with_another_value(content, rng):
    """Valid JSON of the wrong shape."""
    data = holder = json.loads(content)
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key] and rng.random() < 0.85):
            holder[key] = rng.choice([None, [], {}, [[]], {"a": []}, "", "x", -1, 1e308, 10**400, True, float("nan")])
            return json.dumps(data)
        holder = holder[key]


def reads_or_refuses(read, name, content):
    try:
        return isinstance(read(name, content), Network)
    except InputError as error:
        return name in str(error)


@pytest.mark.parametrize("name", [*TEXTS, "t.tsp"])
@settings(max_examples=150)
@given(seeds)
def test_damaged_text_raises_nothing_but_our_error(name, read, seed):
    content, rng = TEXTS.get(name, samples.tsplib)(), random.Random(seed)
    assert reads_or_refuses(read, name, damaged(content.encode(), rng))
    assert not name.endswith("json") or reads_or_refuses(read, name, with_another_value(content, rng))


@pytest.mark.parametrize("name", WORKBOOKS)
@settings(max_examples=12)
@given(seeds, st.booleans())
def test_a_damaged_workbook_raises_nothing_but_our_error(name, read, seed, inside):
    content, rng = WORKBOOKS[name](SHEETS), random.Random(seed)
    if inside and name != "b.xls":
        content = rezipped(
            content, lambda part, data: damaged(data, rng) if "sheet2" in part or "content" in part else data
        )
    else:
        content = damaged(content, rng)
    assert reads_or_refuses(read, name, content)
