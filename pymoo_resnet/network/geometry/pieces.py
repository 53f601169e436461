"""What would join a map that is still in pieces."""

import math

import numpy as np

from pymoo_resnet.network.geometry.drawing import Drawing

_SEARCHED_METRES = (50, 250, 1250, 6250, 25_000, 50_000)
_MOST_GAPS = 100_000  # the next, wider search would take too long


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    step = 10.0 ** (math.floor(math.log10(max(value, 0.01))) - 1)
    return (math.floor(value / step) + 1) * step


def advice_on_pieces(drawing: Drawing) -> str | None:
    """The smallest tolerance that joins the pieces, or as many as lie near each other."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    pieces, metre = drawing.pieces, drawing.surface.metre
    if pieces.n_subsets == 1 or all(route.is_named for route in drawing.routes):
        return None
    joined, needed = DisjointSet(pieces[node] for node in pieces), 0.0
    for metres in _SEARCHED_METRES:
        to_nodes = drawing.gaps_between_nodes(metres * metre)
        to_routes = drawing.gaps_to_routes(np.full(len(drawing.routes), metres * metre))
        gaps = [(gap.width, gap.node, gap.other) for gap in to_nodes]
        gaps += [(gap.width, gap.node, drawing.stops[gap.other][0].node) for gap in to_routes]
        for width, node, other in sorted(gaps):
            if joined.merge(pieces[node], pieces[other]):
                needed = max(needed, width)
        if joined.n_subsets == 1 or len(gaps) > _MOST_GAPS:
            break
    if joined.n_subsets == pieces.n_subsets:
        if len({pieces[stops[0].node] for stops in drawing.stops}) == 1:
            return None  # sites that are far from every line have a warning of their own
        return f"{pieces.n_subsets} pieces, which no tolerance up to {drawing.surface.in_words(metres * metre)} joins"
    # A tolerance replaces each line's own reach, so it must also span the gaps that are closed already.
    widest = max([needed, *(gap.width for gap in (*drawing.joined, *drawing.splits))])
    outcome = "join them" if joined.n_subsets == 1 else f"leave {joined.n_subsets}"
    return f"{pieces.n_subsets} pieces, and --tolerance {_rounded_up(widest / metre):g} would {outcome}"
