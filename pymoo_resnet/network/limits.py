"""How much input is accepted. Each limit lies well above the largest public network."""

from pymoo_resnet.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_JSON_BYTES = 256 * 2**20  # a result holds the routes of every design
MAX_UNPACKED_BYTES = 256 * 2**20  # of a workbook, an archive of maps, or the maps of a folder
MAX_NESTING = 64
MAX_COUNT = {
    "node": 20_000,
    "link": 500_000,
    "demand": 1_000_000,
    "link type": 10_000,
    "cell": 8_000_000,  # of a workbook, with the empty ones up to each sheet's last
    "feature": 1_000_000,  # of a map, in all its layers
    "element": 8_000_000,  # of XML or GML, where a few bytes each could fill the memory
}


def check_count(kind: str, count: int, where: str) -> None:
    if count > MAX_COUNT.get(kind, count):
        raise InputError(f"{where}: more than the limit of {MAX_COUNT[kind]:,} {kind}s")


def check_nesting(depth: int, where: str) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"{where}: nested deeper than the limit of {MAX_NESTING} levels")
