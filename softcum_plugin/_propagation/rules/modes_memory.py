"""The arrays of the mode rule."""

from softcum_plugin._compile.struct import Ints, Struct


class ModeRows(Struct):
    """The durations and fees of all modes. Task i has the rows from `first[i]` on."""

    count: Ints
    first: Ints
    duration: Ints
    fee: Ints
