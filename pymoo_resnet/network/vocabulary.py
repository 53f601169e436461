"""What people call each field, in table headers and graph attributes."""

import itertools
import re
from collections.abc import Hashable
from functools import lru_cache

from pymoo_resnet.network.end_titles import evident_ends
from pymoo_resnet.network.units import split_title


def _joined(*parts: str) -> str:
    """Each way to take one word from each part, as one word."""
    return " ".join(map("".join, itertools.product(*(part.split() for part in parts))))


_ENDS = {
    "source": "source from src origin start sourcenode fromnode sourceid fromid fromsite "
    "node1 nodea site1 sitea aend u",
    "target": "target to dst dest destination end targetnode tonode targetid toid tosite "
    "node2 nodeb site2 siteb bend zend v",
}
_RELIABILITY = "reliability availability uptime"
_UNIT = "unit units uom unitofmeasure unitofmeasurement"
_SITE = "node site pop bus station substation location facility device router"
_KEY = "id uid uuid code number no nr num ref reference"
_STATUS = "status statusname statusvalue statuslabel lifecycle lifecyclestatus lifecyclestate lifecyclestage"
_STATUS += " " + _joined("operational operating oper service build construction asset current", "status state")
_STATE = "state stage phase inservice active isactive enabled admin adminstate adminstatus"

# Where a record has two names for one field, the earlier name wins.
_SYNONYMS = {
    "node": {
        "id": f"id {_joined(_SITE, _KEY)} busi",
        "name": f"name node site nodename sitename label {_joined(_SITE, 'name')} city location {_SITE} hostname",
        "label": "displayname",
        "pos": "pos position",
        "longitude": "longitude lon long lng",
        "latitude": "latitude lat",
        "x": "x xcoord xcoordinate easting",
        "y": "y ycoord ycoordinate northing",
        "reliability": _RELIABILITY,
        "status": f"{_STATUS} {_joined(_SITE, 'status')}",
        "state": _STATE,
    },
    "link": {
        **_ENDS,
        "length": "length distance dist km miles fibrelength fiberlength routelength",
        "cost": "cost price",
        "capacity": "capacity installedcapacity preinstalledcapacity bandwidth commitrate linkspeed portspeed linerate",
        "reliability": _RELIABILITY,
        "levels": "levels tariff",
        "modules": "modules",
        "setup_cost": "setupcost",
        "routing_cost": "routingcost",
        "metric": f"{_joined('igp ospf isis', 'metric cost weight')} routingmetric linkmetric metric",
        "risk_groups": "riskgroups riskgroup srlg srlgs",
        "existing": "existing built",
        "required": "required mustbuild",
        "forbidden": "forbidden donotbuild",
        "circuits": "circuits",
        "circuit_id": f"{_joined('circuit ckt cct cable', _KEY)} cid circuit ckt",
        "link_id": f"{_joined('link span line branch segment route trunk edge', _KEY)} id uid uuid "
        "ref reference serviceid",
        "status": f"{_STATUS} {_joined('link circuit cable span line branch br route fibre fiber', 'status')}",
        "state": f"linkstate circuitstate {_STATE}",
        "length_unit": _joined("length distance dist fibrelength fiberlength routelength", _UNIT),
        "capacity_unit": _joined("capacity bandwidth bw speed rate", _UNIT),
        "unit": _UNIT,
    },
    "demand": {
        **_ENDS,
        "volume": "volume demand traffic demandvalue value amount bandwidth",
        "replicas": "replicas replica",
        "max_hops": "maxhops hoplimit maxpathlength",
        "service_class": "serviceclass classofservice cos trafficclass qosclass servicetier class tier",
        "status": f"{_STATUS} demandstatus orderstatus",
        "state": _STATE,
        "volume_unit": _joined("volume demand traffic value amount bandwidth bw rate", _UNIT),
        "unit": _UNIT,
    },
    "link type": {
        "capacity": "capacity bandwidth rate speed",
        "fixed_cost": "fixedcost setupcost cost price",
        "cost_per_length": "costperlength costperkm variablecost",
    },
    "risk group": {"group": "group riskgroup srlg name id duct", "reliability": _RELIABILITY},
    "network": {
        "network_name": "networkname",
        "coordinates": "coordinatesystem",
        "packet_bits": "packetbits",
        "terminals": "terminals",
        "metric": "distancerule",
    },
}
# A `state` is a status only if its values say so. A `link_id` may number the arcs of a directed graph.
ID_FIELDS = ("id", "circuit_id", "link_id")
INVENTORY_FIELDS = ("circuit_id", "link_id", "status", "state")
FIELDS = {kind: tuple(fields) for kind, fields in _SYNONYMS.items()}
_FLATTENED = re.compile(r"^\w+/\d+/")  # as in spans/0/start, a column of JSON that was made a table


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def simplified(key: Hashable) -> str:
    """A title without its case, spacing and unit."""
    return _letters(_FLATTENED.sub("", split_title(key)[0]))


@lru_cache(maxsize=256)
def match_fields(kind: str, keys: tuple[Hashable, ...]) -> dict[str, Hashable]:
    """Which of `keys` holds each field of a `kind` of record, whatever its case, spacing and unit.

    Examples
    --------
    >>> match_fields("link", ("From", "To", "Distance (km)", "Owner"))
    {'source': 'From', 'target': 'To', 'length': 'Distance (km)'}
    """
    spelt = {_letters(str(key)[:80]): key for key in reversed(keys)}  # the bits of packet_bits are no unit
    spelt |= {simplified(key): key for key in reversed(keys)}
    found: dict[str, Hashable] = {}
    for field, synonyms in _SYNONYMS[kind].items():
        if known := [spelt[word] for word in synonyms.split() if word in spelt]:
            found[field] = field if field in keys and field != "label" and kind != "network" else known[0]
    lacks_ends = "source" in _SYNONYMS[kind] and not found.keys() >= _ENDS.keys()
    if lacks_ends and (ends := evident_ends(tuple(map(simplified, keys)))):
        found |= {end: keys[position] for end, position in zip(_ENDS, ends, strict=True)}
    return found
