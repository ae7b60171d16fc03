"""Compile every entry to an object file for a baseline processor, for the wheel's build to link.

`python -m softcum_plugin._compile.objects FOLDER` writes the files, and prints the library's name.
"""

import importlib
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from softcum_plugin._compile import library
from softcum_plugin._compile.collector import without_collection
from softcum_plugin._compile.jit import Entry
from softcum_plugin._compile.lowering import include, signature_of

MOST_PROCESSES = 4  # The largest entry takes longer than all others do on three.


def every_entry() -> list[Entry]:
    """List the entries from the lowest layer up, so the slowest to compile comes first."""
    importlib.import_module("softcum_plugin._adapter")  # It reaches all of them.
    return Entry.every


def _c_function(context: Any, entry: Entry) -> Any:
    """Return a module that calls an entry's kernel. Kernels raise nothing, so it has no checks."""
    signature, module = signature_of(entry.interpreted), context.create_module("entry")
    kind = ir.FunctionType(ir.IntType(32), [context.get_value_type(x) for x in signature.args])
    function = ir.Function(module, kind, library.symbol(entry.key))
    builder, kernel = (
        ir.IRBuilder(function.append_basic_block()),
        include(context, entry.interpreted),
    )
    _, value = context.call_internal_no_propagate(builder, kernel, signature, function.args)
    builder.ret(builder.trunc(value, ir.IntType(32)))
    return module


@global_compiler_lock
@without_collection()
def object_code(place: int) -> bytes:
    entry = every_entry()[place]
    context = cpu_target.target_context.with_aot_codegen("softcum", cpu_name="")
    code = context.codegen().create_library("softcum")
    with context.push_code_library(code):
        code.add_ir_module(_c_function(context, entry))
    for value in (*code._final_module.functions, *code._final_module.global_variables):
        if not value.is_declaration and value.name != library.symbol(entry.key):
            value.linkage = "internal"
    return bytes(code.emit_native_object())


def main(folder: Path) -> None:
    processes = min(os.cpu_count() or 1, MOST_PROCESSES)
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        for place, code in enumerate(pool.map(object_code, range(len(every_entry())))):
            (folder / f"{place}.o").write_bytes(code)
    print(library.file_name())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
