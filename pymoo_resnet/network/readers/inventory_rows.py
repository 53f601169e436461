"""The rows of an inventory that are links or demands in use, and the sites that their ends give."""

from collections.abc import Collection, Mapping, Sequence

from pymoo_resnet.network.findings import Log
from pymoo_resnet.network.inventory import has_both_ends, in_use
from pymoo_resnet.network.names import device_of
from pymoo_resnet.network.readers.ends import ENDS, mostly
from pymoo_resnet.network.text_values import is_absent

Cells = dict[str, str]
Rows = list[tuple[int, Cells]]  # each with its line
_OF_AN_INVENTORY = ("circuit_id", "link_id", "status")
_SITE_OR_NONE = ("NA", "na", "Nan")  # Namibia, Naples and Nan are places


def rows_in_use(kind: str, rows: Rows, sites: Collection[str], log: Log) -> Rows:
    """Leaving the others out here keeps their cells from being parsed, and their ends from becoming sites."""
    if any("status" in cells for _, cells in rows):
        stays = in_use(kind, [cells for _, cells in rows], log)
        rows = [row for row, kept in zip(rows, stays, strict=True) if kept]
    kept = []
    for line, cells in rows:
        # A circuit to the Internet has no far end. In a row that nothing marks as a circuit, a blank end is a fault.
        is_circuit = any(field in cells for field in _OF_AN_INVENTORY)
        if has_both_ends(kind, dict.fromkeys(ENDS, "N/A") | cells if is_circuit else cells, sites, log):
            kept.append((line, cells))
    doubtful = (cells[end] for _, cells in kept for end in ENDS if cells.get(end) in _SITE_OR_NONE)
    doubt = "these ends are read as sites. If they stand for no site, write N/A"
    log.warn(doubt, *(name for name in doubtful if name not in sites))
    return kept


def drop_ports(rows: Rows, sites: Collection[str], log: Log) -> None:
    """Make an end such as "sw1:Gi0/1" its device."""
    names = list(dict.fromkeys(cells[end] for _, cells in rows for end in ENDS if end in cells))
    devices = {name: device for name in names if name not in sites and (device := device_of(name)) is not None}
    if not mostly([name in devices for name in names]):
        return
    if not all(devices.values()):
        doubt = "these ends look like ports. Name the columns of their devices (--column source=... target=...)"
        log.warn(doubt, *devices)
        return
    log.report("an end that names a device and its port is the device", *devices)
    for _, cells in rows:
        cells |= {end: devices[cells[end]] for end in ENDS if cells.get(end) in devices}


def sites_at_ends(rows: Rows, places: Mapping[int, Sequence[Cells]], log: Log) -> Rows:
    """A row for each site. `places` has the cells of both ends' coordinates, by line."""
    sites: dict[str, tuple[int, Cells]] = {}
    for line, cells in rows:
        for end, place in zip(ENDS, places[line], strict=True):
            if (name := cells.get(end)) is None:
                continue
            known = sites.setdefault(name, (line, {}))[1]
            if any(map(is_absent, place.values())):
                continue
            if not known:
                sites[name] = line, dict(place)
            elif not all(_are_alike(known[axis], place[axis]) for axis in place):
                log.warn("these sites have several positions, and get their first. Give each site its own name", name)
    return [(line, {"name": name, **place}) for name, (line, place) in sites.items()]


def _are_alike(first: str, second: str) -> bool:
    """Whether two coordinates differ by no more than rounding to three decimals."""
    try:
        return abs(float(first.replace(",", ".")) - float(second.replace(",", "."))) < 1e-3
    except ValueError:
        return first == second
