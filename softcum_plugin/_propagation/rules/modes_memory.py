"""The arrays of the mode rule."""

from softcum_plugin._compile.struct import Ints, Struct


class ModeRows(Struct):
    """As in the spec: task i has the rows from `first[i]` on."""

    count: Ints
    first: Ints
    duration: Ints
    fee: Ints
