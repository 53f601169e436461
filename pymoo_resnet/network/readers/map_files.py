"""Maps that come as several files: in a folder, in a zip archive such as a KMZ, or as the parts of a Shapefile."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from io import BytesIO
from pathlib import Path, PurePosixPath

from pymoo_resnet.errors import InputError
from pymoo_resnet.network import limits
from pymoo_resnet.network.geometry.features import Layer
from pymoo_resnet.network.geometry.records import MapBuilder, map_builder
from pymoo_resnet.network.readers import geojson, gis, kml
from pymoo_resnet.network.readers.request import Request
from pymoo_resnet.network.readers.text import as_text, parse_json, read_bytes
from pymoo_resnet.network.readers.tree import parse_xml

_MAPS = (".geojson", ".kml", ".gpkg", ".shp")
_ARCHIVES = (".kmz", ".zip")
_TABLES = (".csv", ".tsv", ".txt")
_MOST_FILES = 100  # each may need a process of its own
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, ValueError, EOFError, OSError)


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None


def in_folder(folder: Path) -> tuple[list[Path], list[Path]]:
    """Its maps, and its tables."""
    files = _listed(folder)
    maps = [path for path in files if path.suffix.lower() in (*_MAPS, ".kmz", ".shx")]
    shapes = {path.stem for path in maps if path.suffix.lower() == ".shp"}
    maps = [path for path in maps if path.suffix.lower() != ".shx" or path.stem not in shapes]
    return maps, [path for path in files if path.suffix.lower() in _TABLES]


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Those that are part of a map. macOS adds a hidden file for each."""
    named = ((PurePosixPath(member.filename), member) for member in archive.infolist())
    parts = (*_MAPS, *gis.SHAPEFILE_PARTS)
    return [member for name, member in named if name.suffix.lower() in parts and not name.name.startswith(".")]


def is_binary_map(path: Path) -> bool:
    """By its suffix, or else by its content. A pipe is not looked into, since it can be read only once."""
    if path.suffix.lower() in (".kmz", ".gpkg", *gis.SHAPEFILE_PARTS):
        return True
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            start = file.read(len(gis.GEOPACKAGE_SIGNATURE))
        if start.startswith(b"PK") and path.stat().st_size <= limits.MAX_FILE_BYTES:
            with zipfile.ZipFile(path) as archive:
                return bool(_members(archive))
    except _ZIP_ERRORS:
        return path.suffix.lower() == ".zip"
    return start == gis.GEOPACKAGE_SIGNATURE


def _unpacked(path: Path, data: bytes) -> dict[Path, bytes]:
    try:
        archive = zipfile.ZipFile(BytesIO(data))
        members = _members(archive)
        _check_size(path, sum(member.file_size for member in members))
        files = {}
        for member in members:
            with archive.open(member) as file:  # the stated size bounds what is unpacked
                files[Path(f"{path}/{member.filename}")] = file.read(member.file_size + 1)
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{path}: the archive is damaged, cut short or locked ({error})") from None
    if not files:
        raise InputError(f"{path}: the archive holds no KML, Shapefile, GeoPackage or GeoJSON")
    return files


def _check_size(where: Path, size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(f"{where}: the maps unpack to more than the limit of {limits.MAX_UNPACKED_BYTES // 2**20} MB")


def _files(path: Path) -> dict[Path, bytes]:
    suffix = path.suffix.lower()
    if suffix in gis.SHAPEFILE_PARTS:
        parts = (part for part in _listed(path.parent) if part.stem == path.stem)
        return {part: read_bytes(part) for part in parts if part.suffix.lower() in gis.SHAPEFILE_PARTS}
    data = read_bytes(path, is_json=suffix == ".geojson")
    if data.startswith(b"PK") or (suffix in _ARCHIVES and not data.lstrip().startswith(b"<")):
        return _unpacked(path, data)
    return {path: data}


def _layers(files: Mapping[Path, bytes], notes: list[str], request: Request) -> Iterator[Layer]:
    shapefiles: dict[Path, dict[str, bytes]] = {}
    for path, data in files.items():
        suffix = path.suffix.lower()
        if suffix in gis.SHAPEFILE_PARTS:
            shapefiles.setdefault(path.with_suffix(".shp"), {})[suffix] = data
        elif suffix == ".gpkg" or data.startswith(gis.GEOPACKAGE_SIGNATURE):
            yield from gis.geopackage_layers(str(path), data, notes)
        else:
            text = as_text(path, data, request.encoding)
            notes += text.notes
            if suffix != ".geojson":
                yield kml.kml_layer(parse_xml(text), text, notes)
            elif isinstance(content := parse_json(text), dict) and geojson.is_geojson(content):
                yield geojson.geojson_layer(content, str(path))
            else:
                raise InputError(f"{path}: this JSON is no GeoJSON feature, or collection of features")
    for path, parts in shapefiles.items():
        yield gis.shapefile_layer(str(path), parts, notes, request.encoding)


def read_maps(origin: Path, paths: Sequence[Path], request: Request) -> MapBuilder:
    """All their layers, as one map."""
    files: dict[Path, bytes] = {}
    for path in paths:
        files |= _files(path)
        _check_size(origin, sum(map(len, files.values())))
    maps = [path for path in files if path.suffix.lower() not in gis.SHAPEFILE_PARTS[1:]]
    if len(maps) > _MOST_FILES:
        raise InputError(f"{origin}: more than the limit of {_MOST_FILES} maps")
    notes: list[str] = []
    builder = map_builder(list(_layers(files, notes, request)), str(origin), notes, request)
    if len(maps) > 1:
        builder.report("these files are read as one map", *(path.name for path in maps))
    return builder
