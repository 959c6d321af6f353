"""Compiled kernels on disk, one file for each list of argument types.

Numba's own cache prepares for compiling as it loads: it imports the source of every routine that
went into a kernel, SciPy included, and parses the kernel's intermediate code. That takes several
times as long as loading the machine code. This one leans on Numba's inner classes to do without.
"""

import contextlib
import functools
import hashlib
import pickle
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.environment import Environment, lookup_environment
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class _Saved(NamedTuple):
    name: str
    machine_code: bytes
    bitcode: bytes  # for linking into a kernel that is compiled later
    description: Any
    signature: Any
    preparations: list[Callable[[], None]]
    environments: list[tuple[str, str, list[Any]]]  # name, module, constants; its own comes first


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._name = folder, f"{function.__module__}.{function.__name__}"

    def load_overload(self, arguments: Any, context: Any) -> Any:
        """None if there is no sound file, and then Numba compiles."""
        rtsys.initialize(context)
        try:
            content = self._file(arguments, context).read_bytes()
        except OSError:
            return None
        if content[:4] != _checksum(content[4:]):
            return None
        saved = pickle.loads(content[4:])
        # Two classes of tuple may read alike in a file's name.
        return _unpack(saved, context) if saved.signature.args == arguments else None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        content, file = dumps(_pack(compiled)), self._file(arguments, compiled.target_context)
        partial = file.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with contextlib.suppress(OSError):  # a full disk costs only the next start's time
            try:
                partial.write_bytes(_checksum(content) + content)
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)

    def _file(self, arguments: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        key = hashlib.sha256(f"{arguments} {processor}".encode()).hexdigest()[:16]
        return self._folder / f"{self._name}-{key}.kernel"


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _pack(compiled: Any) -> _Saved:
    library, description, own, signature, *_, preparations, others = compiled._reduce()
    name, _, (machine_code, bitcode) = library
    environments = [(e.env_name, e.globals["__name__"], e.consts) for e in (own, *others)]
    return _Saved(name, machine_code, bitcode, description, signature, preparations, environments)


def _unpack(saved: _Saved, context: Any) -> Any:
    for prepare in saved.preparations:
        prepare()
    codegen, description = context.codegen(), saved.description
    library = codegen.create_library(saved.name)
    library.enable_object_caching()
    library._set_compiled_object(saved.machine_code)
    library._finalize_final_module()
    library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(saved.bitcode))
    codegen._engine._defined_symbols.add(description.llvm_cpython_wrapper_name)
    environments = [_environment(*each) for each in saved.environments]
    for environment in environments:
        codegen.set_env(environment.env_name, environment)
    return CompileResult(**dict.fromkeys(CompileResult._fields))._replace(
        target_context=context,
        typing_context=context.typing_context,
        library=library,
        environment=environments[0],
        entry_point=context.get_executable(library, description, environments[0]),
        fndesc=description,
        signature=saved.signature,
        objectmode=False,
        lifted=(),
        reload_init=saved.preparations,
        referenced_envs=environments,
    )


def _environment(name: str, module: str, constants: list[Any]) -> Any:
    """Machine code reads its constants, but never its module's globals."""
    environment = lookup_environment(name)
    if environment is None:
        environment = Environment._memo[name] = Environment({"__name__": module})
        environment.env_name, environment.consts[:] = name, constants
    return environment
