"""Print a map's layers as JSON. It runs as a script in a process of its own, with its memory limited.

GDAL is native code: a damaged file can make it fill the memory, abort, or write to the terminal.
"""

import contextlib
import gc
import json
import sys
import warnings
from typing import Any


def _value(value: object) -> object:
    return value if isinstance(value, str | int | float) else str(value)


def _layer(path: str, index: int, drivers: list[str], encoding: str | None, most_features: int) -> dict[str, Any]:
    import pyogrio
    import shapely

    info = pyogrio.read_info(path, layer=index, encoding=encoding)
    if info["driver"] not in drivers:
        raise ValueError(f"its content is {info['driver']}")
    count = most_features + 1 if not 0 <= info["features"] <= most_features else None
    options = {"encoding": encoding, "max_features": count, "force_2d": True, "datetime_as_string": True}
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=index, **options)
    fields = [str(field) for field in meta["fields"]]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    shapes = [None] * len(rows) if shapes is None else shapely.to_geojson(shapely.from_wkb(shapes))
    features = [
        {
            "geometry": None if shape is None else json.loads(shape),
            "properties": {f: None if v is None or v != v else _value(v) for f, v in zip(fields, row, strict=True)},
        }
        for shape, row in zip(shapes, rows or [()] * len(shapes), strict=True)
    ]
    return {"crs": meta["crs"], "features": features}


def main(path: str, drivers: list[str], encoding: str | None, most_bytes: int, most_features: int) -> dict[str, Any]:
    for unused in ("pandas", "geopandas", "pyarrow", "pyproj"):  # pyogrio would import each, which is slow
        sys.modules[unused] = None  # type: ignore[assignment]
    gc.disable()  # it would scan the features again and again
    import pyogrio.raw

    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system can set a limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    layers = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for index, (name, _) in enumerate(pyogrio.list_layers(path)):
            layers.append({"name": str(name), **_layer(path, index, drivers, encoding, most_features)})
            if (most_features := most_features - len(layers[-1]["features"])) < 0:
                return {"too_large": True}
    return {"layers": layers, "remarks": [str(w.message)[:200] for w in caught if w.category is RuntimeWarning][:5]}


if __name__ == "__main__":
    try:
        answer = main(**json.loads(sys.argv[1]))
    except MemoryError:
        answer = {"too_large": True}
    except Exception as error:
        answer = {"error": str(error)[:300]}
    sys.stdout.write(json.dumps(answer))
