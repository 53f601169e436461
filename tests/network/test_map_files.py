"""KML, Shapefiles and GeoPackages, folders of maps, and sites beside a file."""

import importlib.util

import pytest

from benchmarks import samples
from pymoo_resnet import InputError, Network, Node, load_network
from pymoo_resnet.network import limits
from pymoo_resnet.network.readers.formats import read_path
from pymoo_resnet.network.readers.request import Request

LINE = [("LineString", [(0, 0), (1, 0)], {"availabili": 0.5, "from": "Ørby", "to": "Vik"})]
POINTS, LINES = samples.shapes(links=[]), samples.shapes()[len(samples.SITES) :]


def unpack(files, folder):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def test_kml_keeps_extended_data_and_follows_no_link(read, noted):
    network = read(
        "m.kml",
        """<kml><Document><NetworkLink><Link><href>other.kml</href></Link></NetworkLink><Folder><Folder><Placemark>
        <ExtendedData><Data name="Length (m)"><value>150000</value></Data><Data name="From"><value>007</value></Data>
        <SchemaData schemaUrl="#none"><SimpleData name="To">B</SimpleData></SchemaData></ExtendedData>
        <MultiGeometry><LineString><coordinates>0, 0 1, 0</coordinates></LineString></MultiGeometry>
        </Placemark></Folder></Folder></Document></kml>""",
    )
    assert [(e.source, e.target, e.length) for e in network.links] == [("007", "B", 150)]
    assert noted(network, "network links are not followed")


def test_a_shapefile_with_cut_titles_and_no_prj(tmp_path):
    files = {name: data for name, data in samples.gis_files(LINE, ".shp").items() if name[-3:] not in ("prj", "cpg")}
    network = load_network(unpack(files, tmp_path) / "LineString.shp")
    assert [(e.source, e.reliability) for e in network.links] == [("Ørby", 0.5)]
    assert any("no coordinate system" in doubt for doubt in network.warnings)


@pytest.mark.parametrize("part", ["shp", "shx", "dbf"])
@pytest.mark.parametrize("is_missing", [True, False])
def test_a_shapefile_needs_its_parts_whole(part, is_missing, read):
    files = samples.gis_files(LINE, ".shp")
    data = files.pop(f"LineString.{part}")
    with pytest.raises(InputError, match=rf"\.{part} file"):
        read("m.zip", samples.zipped(files if is_missing else files | {f"LineString.{part}": data[:-4]}))


@pytest.mark.parametrize("suffix", [".kml", ".kmz", ".gpkg", ".zip"])
def test_a_map_that_is_cut_short_is_refused(suffix, read, recwarn, capfd):
    data = samples.map_file(LINE, suffix)
    with pytest.raises(InputError, match="cut short"):
        read(f"m{suffix}", data[: len(data) // 2])
    assert not recwarn
    assert capfd.readouterr().err == ""


def test_no_other_driver_is_opened(read):
    with pytest.raises(InputError, match="no GeoPackage"):
        read("m.gpkg", "<OGRVRTDataSource/>")


def test_an_archive_is_measured_before_it_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpack to more than"):
        read("m.kmz", samples.map_file(LINE, ".kmz"))


def test_without_pyogrio_the_message_names_the_extra(read, monkeypatch):
    geopackage = samples.map_file(LINE, ".gpkg")
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "pyogrio" else find(name, *rest)
    )
    with pytest.raises(InputError, match=r"pymoo_resnet\[gis\]"):
        read("m.gpkg", geopackage)
    assert len(read("m.kml", samples.kml(LINE)).links) == 1


@pytest.mark.parametrize("position", ["1", "1,x", "nan,0", "1e999,0", "1,2,3,4", "1," + "0" * 300 + "x"])
def test_a_damaged_position_in_kml_is_refused(position, read):
    with pytest.raises(InputError, match=r"line 2: a (position|coordinate) must be"):
        read("m.kml", f"<kml><Placemark>\n<Point><coordinates>{position}</coordinates></Point></Placemark></kml>")


def test_kml_has_tracks_and_buildings(read):
    network = read(
        "m.kml",
        """<kml xmlns:gx="gx"><Placemark><name>Hall</name><Polygon><outerBoundaryIs><LinearRing>
        <coordinates>-0.001,-0.001,9 0.001,-0.001,9 0,0.002,9</coordinates></LinearRing></outerBoundaryIs></Polygon>
        </Placemark><Placemark><name>Mast</name><Point><coordinates>1,0,30</coordinates></Point></Placemark>
        <Placemark><gx:Track><gx:coord>0 0 5</gx:coord><gx:coord>1 0 5</gx:coord></gx:Track></Placemark></kml>""",
    )
    assert [(e.source, e.target, round(e.length)) for e in network.links] == [("Hall", "Mast", 111)]


@pytest.mark.parametrize("sites", ["nodes.geojson", "sites.csv"])
def test_sites_beside_lines_in_a_folder_or_as_an_option(sites, tmp_path, read):
    table = "name,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in samples.SITES.items())
    content = table if sites.endswith("csv") else samples.feature_collection(POINTS)
    unpack({sites: content, "spans.geojson": samples.feature_collection(LINES)}, tmp_path)
    apart = load_network(tmp_path), load_network(tmp_path / "spans.geojson", sites=tmp_path / sites)
    assert apart == (read("whole.geojson", samples.geojson()),) * 2


def test_a_table_of_links_refers_to_the_ids_of_the_sites(tmp_path, read):
    points = [("Point", (i, 0), {"id": 7 + i, "name": name}) for i, name in enumerate("AB")]
    unpack({"sites.geojson": samples.feature_collection(points)}, tmp_path)
    network = read("links.csv", "from,to\n8,7\n", sites=tmp_path / "sites.geojson")
    assert [(e.source, e.target, round(network.length(e))) for e in network.links] == [("B", "A", 111)]
    with pytest.raises(InputError, match=r"line 2: the node 9 is not among the sites"):
        read("links.csv", "from,to\n8,9\n", sites=tmp_path / "sites.geojson")


@pytest.mark.parametrize("name", samples.TEXTS)
def test_each_format_joins_a_networks_own_nodes(name, tmp_path):
    nodes = [Node(10 + i, pos=pos, label=label) for i, (label, pos) in enumerate(samples.SITES.items())]
    sites = Network(nodes[::-1], coordinates="geographic")
    network = read_path(unpack({name: samples.TEXTS[name]()}, tmp_path) / name, Request(sites=sites)).build()
    assert network.nodes == sites.nodes
    found = {(frozenset(map(sites.label, (e.source, e.target))), e.length) for e in network.links}
    assert found == {(frozenset((a, b)), km) for a, b, km in samples.LINKS}


STAGED = [("A", 0, "active"), ("B", 1, ""), ("C", 2, "Planned"), ("D", 3, "retired"), ("E", 4, "offline")]


@pytest.mark.parametrize("title", ["status", "State"])
@pytest.mark.parametrize("sites", ["sites.csv", "sites.geojson"])
@pytest.mark.parametrize("links", ["links.csv", "named.geojson", "drawn.geojson"])
def test_statuses_of_sites_in_another_file_count_as_in_the_same_source(title, sites, links, tmp_path):
    points = [("Point", (x, x * x / 4), {"name": name, title: status}) for name, x, status in STAGED]
    place = {values["name"]: point for _, point, values in points}
    pairs = ["AB", "BC", "AD", "BE"]
    files = {
        "sites.csv": f"name,lon,lat,{title}\n" + "".join(f"{n},{x},{x * x / 4},{s}\n" for n, x, s in STAGED),
        "links.csv": "from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs),
    }
    together = load_network(unpack(files, tmp_path))
    lines = [("LineString", [place[a], place[b]], {"from": a, "to": b} if "named" in links else {}) for a, b in pairs]
    maps = {sites: points, links: lines}
    unpack({name: samples.feature_collection(maps[name]) for name in maps if name.endswith("json")}, tmp_path)
    apart = load_network(tmp_path / links, sites=tmp_path / sites)
    assert apart.nodes == together.nodes
    assert [(e.source, e.target, e.existing) for e in apart.links] == [("A", "B", True), ("B", "C", False)]
    assert apart.has_plans
    assert apart.warnings == together.warnings
    assert sum("planned sites are kept" in note for note in apart.notes) == 1


def test_a_link_to_a_retired_site_does_not_go_to_its_namesake(tmp_path, read):
    unpack({"sites.csv": "id,name,status\n1,A,retired\n2,A,active\n3,B,active\n4,C,active\n"}, tmp_path)
    network = read("links.csv", "from,to\n1,3\n2,4\n3,4\n", sites=tmp_path / "sites.csv")
    assert [(e.source, e.target) for e in network.links] == [("A", "C"), ("B", "C")]


@pytest.mark.parametrize("crs", ["EPSG:2263", "EPSG:2222"])  # in US survey feet, and in feet
@pytest.mark.parametrize(("length", "km"), [(12_000, 3.6576), (3300, 3.3), (3.3, 3.3)])
def test_bare_lengths_have_the_unit_of_the_crs_if_it_fits(crs, length, km, read):
    line = "LineString", [(900_000, 200_000), (910_000, 200_000)], {"length": length}
    network = read("m.geojson", samples.feature_collection([line], crs))
    assert (network.links[0].length, network.unit_of_length) == (pytest.approx(km, rel=1e-5), "km")
