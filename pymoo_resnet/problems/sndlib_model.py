"""SNDlib's model files, as options of `MASNDP`. The definitions are those of Orlowski et al. (2010)."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError, listing
from pymoo_resnet.network.readers.text import Text, read_text
from pymoo_resnet.network.readers.tree import parse_xml

_SPLITS = "demands that split over several paths"
# For each parameter and value: the options that it sets, or what we would have to model.
_MEANINGS: dict[str, dict[str, dict[str, Any] | str]] = {
    "DEMAND_MODEL": {"UNDIRECTED": {}, "DIRECTED": {}},
    "LINK_MODEL": {
        "UNDIRECTED": {"link_model": "undirected"},
        "BIDIRECTED": {"link_model": "bidirected"},
        "DIRECTED": "one-way links",
    },
    "LINK_CAPACITY_MODEL": {
        "MODULAR_LINK_CAPACITIES": {"capacity_model": "modular"},
        "EXPLICIT_LINK_CAPACITIES": {"capacity_model": "explicit"},
        "SINGLE_MODULAR_CAPACITIES": {"capacity_model": "single"},
        "LINEAR_LINK_CAPACITIES": {"capacity_model": "linear"},
    },
    "FIXED_CHARGE_MODEL": {"YES": {"ignore_setup_costs": False}, "NO": {"ignore_setup_costs": True}},
    "ROUTING_MODEL": {
        "SINGLE_PATH": {},
        "CONTINUOUS": _SPLITS,
        "INTEGER": _SPLITS,
        "OSPF_SINGLE_PATH": "routing by link weights",
        "OSPF_EQUAL_SPLIT_PATH": "routing by link weights",
    },
    "ADMISSIBLE_PATH_MODEL": {"ALL_PATHS": {}, "EXPLICIT_LIST": "lists of admissible paths"},
    "HOP_LIMIT_MODEL": {
        "INDIVIDUAL_HOP_LIMITS": {"ignore_hop_limits": False},
        "IGNORE_HOP_LIMITS": {"ignore_hop_limits": True},
    },
    "SURVIVABILITY_MODEL": {
        "ONE_PLUS_ONE_PROTECTION": {"disjoint": "link", "backup": "dedicated"},
        "NO_SURVIVABILITY": {"protected_classes": ()},
        "SHARED_PATH_PROTECTION": "a backup for each failure, which may reuse what failed paths leave free",
        "UNRESTRICTED_FLOW_RECONFIGURATION": "routing everything anew after a failure",
    },
    "NODE_MODEL": {"NO_NODE_HARDWARE": {}, "NODE_HARDWARE": "the cost of equipment at nodes"},
    "OBJECTIVE_MODEL": {"MINIMIZE_TOTAL_COST": {"single_objective": True}},
}
_OPTIONAL = ("NODE_MODEL", "OBJECTIVE_MODEL")  # SNDlib's own models all have the same value for these


def _entries(text: Text) -> Iterator[tuple[str, str, str]]:
    """The place, parameter and value of each entry, in the native format or in XML."""
    if text.content.lstrip().startswith("<"):
        root = parse_xml(text)
        for entry in root.children:
            parameter = re.sub("(?<=[a-z])(?=[A-Z])", "_", entry.tag).upper()
            yield text.at(entry.line), parameter, (root.text_at(entry.tag) or "").upper()
        return
    for number, line in enumerate(text.content.split("\n"), start=1):
        if (content := line.partition("#")[0].strip()) and not content.startswith("?"):
            if not (match := re.fullmatch(r"(\w+)\s*=\s*(\w+)", content)):
                raise InputError(f"{text.at(number)}: a line of a model reads `PARAMETER = VALUE`, not {content!r:.60}")
            yield text.at(number), match[1].upper(), match[2].upper()


def sndlib_options(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The options of `MASNDP` that an SNDlib model file stands for: `MASNDP(network, **sndlib_options(path))`.

    A model that asks for what `MASNDP` lacks, such as split flows, is refused, and the error names each such part.
    """
    chosen: dict[str, str] = {}
    for where, parameter, value in _entries(read_text(Path(path))):
        if parameter not in _MEANINGS:
            raise InputError(f"{where}: an SNDlib model has no parameter {parameter}")
        if value not in _MEANINGS[parameter]:
            raise InputError(f"{where}: {parameter} is one of {listing(_MEANINGS[parameter])}, not {value}")
        if chosen.setdefault(parameter, value) != value:
            raise InputError(f"{where}: {parameter} is given twice, as {chosen[parameter]} and as {value}")
    if missing := [parameter for parameter in _MEANINGS if parameter not in (*chosen, *_OPTIONAL)]:
        raise InputError(f"{path} lacks {listing(missing)}")
    if chosen["DEMAND_MODEL"] == "UNDIRECTED" and chosen["LINK_MODEL"] != "UNDIRECTED":
        raise InputError(f"{path}: undirected demands need undirected links")
    options: dict[str, Any] = {"single_objective": True}
    refused = []
    for parameter, value in chosen.items():
        if isinstance(meaning := _MEANINGS[parameter][value], str):
            refused.append(f"\n  {parameter} = {value}: {meaning}")
        else:
            options |= meaning
    if refused:
        raise InputError(f"{path} asks for what MASNDP does not model:{''.join(refused)}")
    return options
