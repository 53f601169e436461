"""A table as people save it gives the same network as a clean one, or a message with its line."""

import pytest

from pymoo_resnet import Demand, InputError, Link, LinkType, Network, Node, load_network

CLEAN = "source,target,length,reliability\nŁódź,NA,1250.5,0.999\nNA,007,3,0.5\n"
ROWS = CLEAN.partition("\n")[2]
EXPECTED = Network(
    [Node("Łódź"), Node("NA"), Node("007")],
    [Link("Łódź", "NA", length=1250.5, reliability=0.999), Link("NA", "007", length=3, reliability=0.5)],
)
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1250"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250.5", '"1,250.5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "synonyms, case and units": "FROM,To,Distance (km),Availability\n" + ROWS,
    "stray spaces": CLEAN.replace(",", " , ").replace("NA", "NA\N{NO-BREAK SPACE}", 1),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Location,Poland\nBackbone; 2024\n\n" + CLEAN,
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "comment": CLEAN + "# checked in May\n",
    "percentages": CLEAN.replace("0.999", "99.9%").replace(",0.5", ",50 %"),
    "percent in the header": CLEAN.replace("ity", "ity (%)").replace("0.999", "99.9").replace(",0.5", ",50"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_network(form, read):
    assert read("links.csv", FORMS[form]) == EXPECTED.replace(length_unit="km" if "units" in form else None)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Zürich", "São Paulo", "Malmö"]),
        ("cp1250", ["Gdańsk", "Białystok", "Poznań"]),
        ("cp1251", ["Москва", "Київ"]),
        ("cp1253", ["Αθήνα", "Πάτρα"]),
    ],
)
def test_a_code_page_is_chosen_by_its_words_and_reported(page, names, read, noted):
    network = read("sites.csv", "\n".join(["name", *names]).encode(page))
    assert list(network.index) == names
    assert noted(network, page, "line 2", "--encoding")


def test_a_doubtful_code_page_is_reported_and_can_be_named(read, noted):
    content = "name\nPlzeň\n".encode("cp1250")
    assert noted(read("sites.csv", content), "cp1250", "would fit too")
    assert read("sites.csv", content, encoding="cp1250").nodes == (Node("Plzeň"),)


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    content = "from;to;cost\na;b;1,250\n"
    with pytest.raises(InputError, match=r"links.csv, line 2: cost '1,250' could be 1.250 or 1250.*--decimal"):
        read("links.csv", content)
    assert [read("links.csv", content, decimal=mark).links[0].cost for mark in ",."] == [1.25, 1250]


def test_names_are_numbers_only_if_all_are(read):
    assert list(read("links.csv", "from,to\n1,2\n").index) == [1, 2]
    assert list(read("links.csv", "from,to\n7,007\n's-Hertogenbosch,7\n").index) == ["7", "007", "'s-Hertogenbosch"]


def test_names_that_differ_only_in_case_are_reported(read, noted):
    assert noted(read("links.csv", "from,to\nBern,Sion\nbern,Sion\n"), "'Bern' and 'bern'")


def test_a_table_of_sites(read, noted):
    network = read("sites.csv", "Site;Lat;Lon;Owner\nA;52,230;21,010;us\nA;;;them\n")
    assert network == Network([Node("A", pos=(21.01, 52.23)), Node("A (2)")], coordinates="geographic")
    assert noted(network, "not used", "Owner")
    assert noted(network, "no coordinates", "A (2)")


def test_a_folder_has_every_field(tmp_path, noted):
    tables = {
        "Sites.csv": "id,name,x,y,reliability\n1,a,0,0,0.9\n2,b,3,4,\n3,c,,,\n",
        "links.csv": "from,to,cost,capacity,levels,modules,setup cost,routing cost,SRLG,existing\n"
        "1,b,1,2,10:5|20:8,4: 3; 8: 5,6,7,duct|river,yes\n",
        "demands.tsv": "from\tto\ttraffic\treplicas\thop limit\na\tb\t2.5\tc\t4\n",
        "link types.csv": "capacity,fixed cost,cost per km\n9600,400,1.5\n",
        "network.csv": "network_name,packet_bits\nplan,1000\n",
        "budget.csv": "year,amount\n",
    }
    for name, content in tables.items():
        (tmp_path / name).write_text(content)
    tariffs = {"levels": ((10, 5), (20, 8)), "modules": ((4, 3), (8, 5)), "setup_cost": 6, "routing_cost": 7}
    network = load_network(tmp_path)
    assert network == Network(
        [Node("a", pos=(0, 0), reliability=0.9), Node("b", pos=(3, 4)), Node("c")],
        [Link("a", "b", cost=1, capacity=2, risk_groups=("duct", "river"), existing=True, **tariffs)],
        [Demand("a", "b", 2.5, replicas=("c",), max_hops=4)],
        link_types=[LinkType(9600, 400, 1.5)],
        name="plan",
        packet_bits=1000,
    )
    assert noted(network, "not read", "budget.csv")


@pytest.mark.parametrize(
    ("nodes", "message"), [("a\na\nb", "several nodes are called 'a'"), ("a\nc", "the node 'b' is not among")]
)
def test_a_link_must_name_exactly_one_listed_node(nodes, message, tmp_path):
    (tmp_path / "nodes.csv").write_text(f"name\n{nodes}\n")
    (tmp_path / "links.csv").write_text("from,to\na,b\n")
    with pytest.raises(InputError, match=f"links.csv, line 2: {message}"):
        load_network(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A,B\nB,C\n", "line 1: found no header"),
        ("id,frm,to\n1,a,b\n", "line 1: the rows could be sites or links; the columns are 'id', 'frm', 'to'"),
        ("from,to\n", "no rows"),
        ("from,to,cost,Cost\na,b,1,2\n", "line 1: the column 'cost' appears twice"),
        ("from,to,cost\na,b,1,5\n", "line 2: the row has more cells"),
        ("from,to,cost\na,b,1\nb,c", "line 3: the last row lacks cells"),
        ('from,to\na,"b\nb,c\n', "line 2: a quote is never closed"),
        ("Title\n\nfrom,to,cost\na,b,cheap\n", "line 4: cost must be a number, not 'cheap'"),
        ("from,to,reliability\na,b,99.9\n", "line 2: the reliability of link a-b must be between 0 and 1"),
        ("from,to,modules\na,b,155\n", "line 2: modules must be capacity:cost pairs"),
        ("from,to,volume\na,b,\n", "line 2: the demand has no volume"),
        ("name\n東京\n大阪\n".encode("cp932"), "line 2: .*--encoding"),
        (b"PK\x03\x04", "save it again, or as CSV"),
    ],
)
def test_a_bad_table_names_file_line_and_cause(content, message, read):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read("table.csv", content)
