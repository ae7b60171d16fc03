"""The arrays of time-tabling."""

from softcum_plugin._compile.struct import Ints, Struct, ints


class TightRectangles(Struct):
    """The rectangles of one resource that may have too little room for some task."""

    rectangle: Ints
    before: Ints  # For each edge, how many of them lie before it.


def new_tight_rectangles(edges: int) -> TightRectangles:
    return TightRectangles(rectangle=ints(edges), before=ints(edges))
