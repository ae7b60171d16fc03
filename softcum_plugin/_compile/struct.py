"""Structs: named groups of arrays and numbers that Python and compiled code share.

A kernel gets a struct as one pointer. So kernels take few arguments, compile fast, count no
references, and can be called from C. Fields are declared as annotations:

    class Bounds(Struct):
        lo: Ints
        count: int

A field is an int, a float, an array, a struct, a list of structs, or a function of these.
Only numbers may be assigned after construction; between calls, `grow` replaces an array.
Compiled code sees an array as a bare pointer: it can be indexed from 0, and has no length,
slices or methods. A function that is never called may be None, and is then never compiled.
"""

import collections.abc
import ctypes
import typing
from typing import Any, ClassVar, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core.imputils import lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_NUMBERS: dict[Any, Any] = {int: types.int64, float: types.float64}
_ARRAYS: dict[Any, Any] = {Ints: types.int64, Floats: types.float64, Flags: types.int8}
_ITEMS = {np.dtype(item) for item in (np.int64, np.float64, np.bool_)}
_PADDING = 16  # These words keep the structs of two workers out of each other's cache lines.
_NO_BYTES = ctypes.c_char * 0
_FIELDS: dict[str, dict[str, tuple[int, Any]]] = {}  # struct name -> field -> (word, annotation)


def _key(struct: type) -> str:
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

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls)
        names = [name for name in hints if not name.startswith("_")]
        cls._fields = {name: (2 * k, hints[name]) for k, name in enumerate(names)}
        cls._defaults = {name: vars(cls)[name] for name in names if name in vars(cls)}
        _FIELDS[_key(cls)] = cls._fields
        for name, (word, hint) in cls._fields.items():
            if hint in _NUMBERS:
                setattr(cls, name, _number(word, hint))

    def __init__(self, **values: Any) -> None:
        if not values.keys() <= self._fields.keys():
            unknown = ", ".join(sorted(values.keys() - self._fields.keys()))
            raise TypeError(f"{type(self).__name__} has no field {unknown}")
        memory = ints(2 * len(self._fields) + _PADDING)
        self._ints = memory.data
        self._floats: Any = memory.view(np.float64).data
        self._lists: list[Ints] = []
        self.address = _address(memory)
        values, words, attributes = self._defaults | values, self._ints, self.__dict__
        for name, (word, hint) in self._fields.items():
            value = values[name]
            if hint is int:
                words[word] = int(value)
            elif hint is float:
                setattr(self, name, value)
            else:
                attributes[name] = value
                if type(value) is list:
                    value = np.array([struct.address for struct in value], np.int64)
                    self._lists.append(value)
                if type(value) is np.ndarray:
                    words[word], words[word + 1] = _address(value), len(value)
                else:  # a plain function has no address: it is only interpreted
                    words[word] = getattr(value, "address", 0)

    def grow(self, name: str, size: int) -> None:
        """Lengthen an array, and keep what it holds."""
        old, word = getattr(self, name), self._fields[name][0]
        new = np.zeros(size, old.dtype)
        new[: len(old)] = old
        setattr(self, name, new)
        self._ints[word], self._ints[word + 1] = _address(new), size


def _address(array: Any) -> int:
    if array.dtype not in _ITEMS:
        raise TypeError(f"a struct cannot hold an array of {array.dtype}")
    # This also refuses an array that is not contiguous.
    return ctypes.addressof(_NO_BYTES.from_buffer(array))


def _number(word: int, kind: type) -> property:
    view = "_ints" if kind is int else "_floats"

    def get(struct: Struct) -> Any:
        return getattr(struct, view)[word]

    def put(struct: Struct, value: Any) -> None:
        getattr(struct, view)[word] = kind(value)

    return property(get, put)


class _StructType(types.Type):
    def __init__(self, struct: str) -> None:
        self.struct = struct
        super().__init__(struct)

    def can_convert_to(self, context: Any, other: Any) -> Any:
        """A function in a struct may take that struct itself, declared as any `Struct`."""
        return Conversion.safe if other == _StructType(_key(Struct)) else None


@lower_cast(_StructType, _StructType)
def _same_pointer(context: Any, builder: Any, source: Any, target: Any, pointer: Any) -> Any:
    return pointer


register_model(_StructType)(models.OpaqueModel)


def numba_type(hint: Any) -> Any:
    """The type that compiled code gives to a value with this annotation."""
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if hint in (bool, type(None)):
        return types.boolean if hint is bool else types.none
    if hint in _ARRAYS:
        item = _ARRAYS[hint]
        return types.Array(item, 1, "C") if config.BOUNDSCHECK else types.CPointer(item)
    origin, args = typing.get_origin(hint), typing.get_args(hint)
    if origin is tuple:
        return types.Tuple([numba_type(arg) for arg in args])
    if origin is list:
        return types.CPointer(numba_type(args[0]))
    if origin is collections.abc.Callable:
        signature = types.int32(*map(numba_type, args[0]))
        return types.ExternalFunctionPointer(signature, get_pointer=None)
    return _StructType(_key(hint))


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        field = _FIELDS[struct.struct].get(name)
        return field and numba_type(field[1])


def _word(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    words = builder.bitcast(struct, ir.IntType(64).as_pointer())
    return builder.bitcast(builder.gep(words, [ir.IntType(64)(word)]), kind.as_pointer())


@lower_getattr_generic(_StructType)
def _load_field(context: Any, builder: Any, owner: _StructType, struct: Any, name: str) -> Any:
    word, hint = _FIELDS[owner.struct][name]
    kind = numba_type(hint)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.load(_word(builder, struct, word, array.data.type))
        length = builder.load(_word(builder, struct, word + 1, ir.IntType(64)))
        size = ir.IntType(64)(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        layout = {"shape": [length], "strides": [size], "itemsize": size}
        context.populate_array(array, data=data, meminfo=None, **layout)
        return array._getvalue()
    value = builder.load(_word(builder, struct, word, context.get_value_type(kind)))
    if hint not in _NUMBERS:
        # Pointers never change, which lets LLVM hoist them out of loops and vectorise.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_setattr_generic(_StructType)
def _store_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    word, hint = _FIELDS[signature.args[0].struct][name]
    value = context.cast(builder, args[1], signature.args[1], _NUMBERS[hint])
    builder.store(value, _word(builder, args[0], word, value.type))
