"""Structs: named groups of arrays and numbers that Python and compiled code share.

A kernel gets a struct as one pointer. So kernels take few arguments, compile fast, count no
references, and can be called from C. Fields are declared as annotations:

    class Bounds(Struct):
        lo: Ints
        count: int

A field is an int, a float, an array, a struct, a list of structs, or a function of these.
Only numbers may be assigned after construction; between calls, `grow` replaces an array.
Compiled code sees an array as a bare pointer: it can be indexed from 0, and has no length,
slices or methods. A struct or a function that is never used may be None.
"""

import ctypes
import typing
from typing import Any, ClassVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_ITEMS: dict[Any, Any] = {Ints: np.int64, Floats: np.float64, Flags: np.bool_}
_PADDING = 16  # These words keep the structs of two workers out of each other's cache lines.
_NO_BYTES = ctypes.c_char * 0
FIELDS: dict[str, dict[str, tuple[int, Any]]] = {}  # struct name -> field -> (word, annotation)


def key_of(struct: type) -> str:
    return f"{struct.__module__}.{struct.__name__}"


def ints(size: int, fill: int = 0) -> Ints:
    return np.full(size, fill, np.int64) if fill else np.zeros(size, np.int64)


def floats(size: int) -> Floats:
    return np.zeros(size)


@dataclass_transform(kw_only_default=True, eq_default=False)
class Struct:
    """The base of all structs. Each field takes two words: a value or pointer, and a length."""

    _fields: ClassVar[dict[str, tuple[int, Any]]]
    _defaults: ClassVar[dict[str, Any]]
    _layout: ClassVar[list[tuple[str, int, Any]]]  # Each field has its word, and its kind or dtype.

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, localns={cls.__name__: cls})
        names = [name for name in hints if not name.startswith("_")]
        cls._fields = {name: (2 * k, hints[name]) for k, name in enumerate(names)}
        cls._defaults = {name: vars(cls)[name] for name in names if name in vars(cls)}
        cls._layout = []
        FIELDS[key_of(cls)] = cls._fields
        for name, (word, hint) in cls._fields.items():
            if hint in (int, float):
                setattr(cls, name, _number(word, hint))
                cls._layout.append((name, word, hint))
            else:
                setattr(cls, name, _Pointer(name))
                cls._layout.append((name, word, np.dtype(_ITEMS[hint]) if hint in _ITEMS else None))

    def __init__(self, **values: Any) -> None:
        if not values.keys() <= self._fields.keys():
            unknown = ", ".join(sorted(values.keys() - self._fields.keys()))
            raise TypeError(f"{type(self).__name__} has no field {unknown}")
        memory = ints(2 * len(self._fields) + _PADDING)
        self._ints = memory.data
        floats_view: Any = memory.view(np.float64).data
        self._floats = floats_view
        self._lists: list[Ints] = []
        self.address = _address(memory)
        values, words, attributes = self._defaults | values, self._ints, self.__dict__
        for name, word, kind in self._layout:
            value = values[name]
            if kind is int:
                words[word] = int(value)
                continue
            if kind is float:
                floats_view[word] = float(value)
                continue
            attributes[name] = value
            if kind is not None:
                if type(value) is not np.ndarray or value.dtype != kind or value.ndim != 1:
                    raise TypeError(f"{type(self).__name__}.{name} must be a flat array of {kind}")
                words[word], words[word + 1] = _address(value), len(value)
            elif type(value) is list:
                self._lists.append(np.array([struct.address for struct in value], np.int64))
                words[word] = _address(self._lists[-1])
            else:  # A plain function has no address: it is only interpreted.
                words[word] = getattr(value, "address", 0)

    def grow(self, name: str, size: int) -> None:
        """Lengthen an array, and keep what it holds."""
        old, word = getattr(self, name), self._fields[name][0]
        new = np.zeros(size, old.dtype)
        new[: len(old)] = old
        vars(self)[name] = new
        self._ints[word], self._ints[word + 1] = _address(new), size


def _address(array: Any) -> int:
    """Return where an array begins. One that is not contiguous is refused."""
    return ctypes.addressof(_NO_BYTES.from_buffer(array))


def _number(word: int, kind: type) -> property:
    view = "_ints" if kind is int else "_floats"

    def get(struct: Struct) -> Any:
        return getattr(struct, view)[word]

    def put(struct: Struct, value: Any) -> None:
        getattr(struct, view)[word] = kind(value)

    return property(get, put)


class _Pointer:
    """Refuses to replace what compiled code points to. Reading goes to the instance itself."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, struct: Struct, value: Any) -> None:
        if value is not vars(struct)[self._name]:  # `+=` assigns the same array again.
            raise AttributeError(
                f"{type(struct).__name__}.{self._name} cannot be replaced: write into it instead"
            )
