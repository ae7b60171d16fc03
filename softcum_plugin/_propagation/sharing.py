"""Share large arrays that no rule changes, between resources and between copies of a state."""

import weakref
import zlib
from collections.abc import Callable, Hashable

import numpy as np

from softcum_plugin._compile.struct import Ints

_arrays: "weakref.WeakValueDictionary[Hashable, Ints]" = weakref.WeakValueDictionary()
LARGE = 4096  # A shorter array is not worth looking up.


def shared(key: Hashable, make: Callable[[], Ints]) -> Ints:
    """Return the array of that key if some state still holds it, or else make it."""
    array = _arrays.get(key)
    if array is None:
        array = _arrays[key] = make()
    return array


def interned(array: Ints) -> Ints:
    """Return an equal array that some state holds already, or else this one."""
    if len(array) < LARGE:
        return array
    known = shared((len(array), zlib.crc32(array.data)), lambda: array)
    return known if known is array or np.array_equal(known, array) else array
