"""Shapefiles and GeoPackages, through pyogrio.

GDAL never sees a user's path. It gets a copy, under a name of ours, of bytes that start as the format must. So it has
no cause to try another driver, a file that this one refers to, or the network.
"""

import importlib.util
import json
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import limits
from pymoo_resnet.network.geometry.features import Layer
from pymoo_resnet.network.readers.codepages import likely_code_pages
from pymoo_resnet.network.readers.ends import end_of
from pymoo_resnet.network.readers.geojson import as_feature
from pymoo_resnet.network.vocabulary import match_fields

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
GEOPACKAGE_SIGNATURE = b"SQLite format 3\0"
_SCRIPT = Path(__file__).with_name("gis_process.py")
_MOST_MEMORY = 4 * 2**30
_MOST_SECONDS = 120
_SETTINGS = {
    "PROJ_NETWORK": "OFF",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_DRIVER_PATH": "disable",
    "GDAL_SKIP": "OGR_VRT,VRT,HTTP,WFS,OAPIF,GDALG",
    "OPENBLAS_NUM_THREADS": "1",
}
_TITLE_LENGTH = 10  # a Shapefile cuts its titles to this
# Words that a title may have been cut short in.
_WORDS = (
    "availability reliability capacity bandwidth length distance cost groups destination source target node site name "
    "location longitude latitude status id km miles feet gbps mbps"
)


def read_layers(
    where: str, files: Mapping[str, bytes], drivers: Sequence[str], notes: list[str], encoding: str | None = None
) -> list[dict[str, Any]]:
    """The layers of the first of the `files`, which are given by their suffix."""
    if importlib.util.find_spec("pyogrio") is None:
        raise InputError(f'{where}: this format needs pyogrio. Install it with: pip install "pymoo_resnet[gis]"')
    with tempfile.TemporaryDirectory() as folder:
        for suffix, data in files.items():
            Path(folder, f"map{suffix}").write_bytes(data)
        job = {
            "path": f"map{next(iter(files))}",
            "drivers": drivers,
            "encoding": encoding,
            "most_bytes": _MOST_MEMORY,
            "most_features": limits.MAX_COUNT["feature"],
        }
        # -P keeps the script's own folder, whose modules would hide the standard library's, off the path.
        command = [sys.executable, "-P", str(_SCRIPT), json.dumps(job)]
        try:
            done = subprocess.run(
                command, cwd=folder, env=os.environ | _SETTINGS, capture_output=True, timeout=_MOST_SECONDS
            )
            answer = json.loads(done.stdout)
        except (ValueError, subprocess.TimeoutExpired):
            answer = {"too_large": True}
    if "too_large" in answer:
        raise InputError(
            f"{where}: the map is damaged, or past the limits of {limits.MAX_COUNT['feature']:,} features, "
            f"{_MOST_MEMORY // 2**30} GB and {_MOST_SECONDS} s"
        )
    if "error" in answer:
        raise InputError(f"{where}: the map is damaged or cut short ({answer['error'].partition('; It might')[0]})")
    notes += (f"{where}: GDAL remarks: {remark}" for remark in dict.fromkeys(answer["remarks"]))
    return list(answer["layers"])


def _as_layer(found: Mapping[str, Any], where: str, label: str) -> Layer:
    features = [as_feature(each, f"{where}, {label} feature {n}") for n, each in enumerate(found["features"], start=1)]
    crs = None if "undefined" in str(found["crs"])[:60].casefold() else found["crs"]
    return Layer(where, features, crs, lacks_crs=crs is None)


def geopackage_layers(where: str, data: bytes, notes: list[str]) -> list[Layer]:
    if not data.startswith(GEOPACKAGE_SIGNATURE):
        raise InputError(f"{where}: this is no GeoPackage, or its start is damaged")
    found = read_layers(where, {".gpkg": data}, ["GPKG"], notes)
    return [_as_layer(layer, where, layer["name"]) for layer in found if layer["name"] != "layer_styles"]


def _is_understood(title: str) -> bool:
    return bool(match_fields("link", (title,)) or match_fields("node", (title,)) or end_of(title))


def _completed(title: str) -> str:
    """The title that a Shapefile cut short, if its last word can be told."""
    if len(title.encode()) < _TITLE_LENGTH:
        return title
    for start in range(len(title)):
        words = [word for word in _WORDS.split() if word.startswith(title[start:].casefold())]
        if title[start:].casefold() in ("m", *words):  # a lone m is metres
            return title
        if len(words) == 1 and _is_understood(whole := title[:start] + words[0]):
            return whole
    return title


def _check_shapefile(where: str, parts: Mapping[str, bytes]) -> None:
    """GDAL reads a record that is cut off as one with no shape or no values."""
    if missing := [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]:
        raise InputError(f"{where}: the Shapefile lacks its {' and its '.join(missing)} file. Keep its parts together")
    for suffix in (".shp", ".shx"):
        data = parts[suffix]
        if not data.startswith(SHAPEFILE_SIGNATURE) or len(data) < max(100, 2 * int.from_bytes(data[24:28])):
            raise InputError(f"{where}: the Shapefile's {suffix} file is damaged or cut short")
    rows, header, width = struct.unpack("<4xIHH", parts[".dbf"][:12].ljust(12, b"\xff"))
    if len(parts[".dbf"]) < header + rows * width or rows != (len(parts[".shx"]) - 100) // 8:
        raise InputError(f"{where}: the Shapefile's .dbf file is damaged, cut short or from another map")


def _encoding(where: str, parts: Mapping[str, bytes], notes: list[str]) -> str | None:
    """Of a table that states none, in a .cpg file or in its header."""
    table = parts[".dbf"]
    if ".cpg" in parts or table[29:30] != b"\0":
        return None
    rows = table[int.from_bytes(table[8:10], "little") :]
    try:
        rows.decode()
    except UnicodeDecodeError:
        page = next(iter(likely_code_pages(rows)), "cp1252")
        notes.append(f"{where}: not UTF-8, so read as {page}; --encoding overrides this")
        return page
    return "utf-8"


def shapefile_layer(where: str, parts: Mapping[str, bytes], notes: list[str], encoding: str | None) -> Layer:
    _check_shapefile(where, parts)
    files = {suffix: parts[suffix] for suffix in SHAPEFILE_PARTS if suffix in parts}
    found = read_layers(where, files, ["ESRI Shapefile"], notes, encoding or _encoding(where, parts, notes))[0]
    if ".prj" in parts and found["crs"] is None:
        raise InputError(f"{where}: the Shapefile's .prj file is damaged, and names no coordinate system")
    layer = _as_layer(found, where, Path(where).stem)
    titles = {title: _completed(title) for feature in layer.features[:1] for title in feature.values}
    titles = {title: title if whole in titles else whole for title, whole in titles.items()}
    notes += (f"{where}: the title {cut!r} is taken as {whole!r}" for cut, whole in titles.items() if cut != whole)
    for feature in layer.features:
        feature.values = {titles[title]: value for title, value in feature.values.items()}
    return layer
