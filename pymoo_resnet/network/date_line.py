"""Longitudes wrap round, so a link takes the shorter way, which may leave the map at one edge."""

from pymoo_resnet.network.distances import Point

DATE_LINE = -180.0


def wrapped(longitude: float, west: float = DATE_LINE) -> float:
    """The same meridian, on a map that runs from `west` to 360 degrees east of it."""
    return longitude if west <= longitude <= west + 360 else west + (longitude - west) % 360


def pieces(start: Point, end: Point, west: float = DATE_LINE) -> list[tuple[Point, Point]]:
    """The line between two points of that map: whole, or cut in two at its edge.

    Examples
    --------
    >>> pieces((170, 0), (-170, 10))
    [((170, 0), (180.0, 5.0)), ((-180.0, 5.0), (-170, 10))]
    """
    eastward = end[0] - start[0]
    if abs(eastward) <= 180:
        return [(start, end)]
    leaves, returns = (west, west + 360) if eastward > 0 else (west + 360, west)
    share = abs(leaves - start[0]) / ((360 - abs(eastward)) or 1)
    latitude = start[1] + share * (end[1] - start[1])
    return [(start, (leaves, latitude)), ((returns, latitude), end)]
