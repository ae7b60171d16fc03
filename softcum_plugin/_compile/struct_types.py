"""Teach Numba to read and write the fields of structs."""

import collections.abc
import typing
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model

from softcum_plugin._compile.struct import FIELDS, Flags, Floats, Ints, key_of

_NUMBERS: dict[Any, Any] = {int: types.int64, float: types.float64}
_ARRAYS: dict[Any, Any] = {Ints: types.int64, Floats: types.float64, Flags: types.int8}


class _StructType(types.Type):
    def __init__(self, struct: str) -> None:
        self.struct = struct
        super().__init__(struct)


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
    return _StructType(key_of(hint))


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        field = FIELDS[struct.struct].get(name)
        return field and numba_type(field[1])


def _word(builder: Any, struct: Any, word: int, kind: Any) -> Any:
    words = builder.bitcast(struct, ir.IntType(64).as_pointer())
    return builder.bitcast(builder.gep(words, [ir.IntType(64)(word)]), kind.as_pointer())


@lower_getattr_generic(_StructType)
def _load_field(context: Any, builder: Any, owner: _StructType, struct: Any, name: str) -> Any:
    word, hint = FIELDS[owner.struct][name]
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
    word, hint = FIELDS[signature.args[0].struct][name]
    value = context.cast(builder, args[1], signature.args[1], _NUMBERS[hint])
    builder.store(value, _word(builder, args[0], word, value.type))
