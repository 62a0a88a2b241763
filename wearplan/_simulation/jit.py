"""Compiles functions with Numba, and keeps the machine code from run to run."""

import hashlib
import inspect
import pickletools
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import AttributeTemplate
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Class = TypeVar("_Class", bound=type)
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ONLY_CACHE_DIR = "UserProvidedCacheLocator"


def compiled(function: _Function) -> _Function:
    """The function may call those of its own package and of this one, and make no array.

    Without arrays of its own it needs no reference counts, which would cost more than its work.
    """
    kernel = numba.njit(**_OPTIONS, nogil=True, forceinline=False, pipeline_class=_Compiler)(
        function
    )
    package = Path(inspect.getfile(function)).parent
    # Numba's other places for a cache would not notice a change to what the function calls.
    only_there = {"CACHE_DIR": _cache_for(package), "CACHE_LOCATOR_CLASSES": _ONLY_CACHE_DIR}
    usual = {key: getattr(numba.config, key) for key in only_there}
    vars(numba.config).update(only_there)
    with suppress(RuntimeError):  # the folder cannot be written, so each process compiles anew
        kernel.enable_caching()
    vars(numba.config).update(usual)
    return cast(_Function, kernel)


def inner(function: _Function) -> _Function:
    """Compiled only as a part of its callers. From Python it runs as it is written."""
    return _piece(function, forceinline=False)


def inlined(function: _Function) -> _Function:
    """The same, and copied into each caller, for the few steps that every lot takes."""
    return _piece(function, forceinline=True)


def view(function: _Function) -> _Function:
    """The same, for returning a slice. Numba then wants reference counts, which find no owner."""
    return _piece(function, forceinline=True, _nrt=True)


def by_reference(bundle: _Class) -> _Class:
    """Has compiled code hand a `NamedTuple` of arrays on as one pointer.

    Numba would spell out every array in every call, which doubles the time to compile and to run.
    Its own `StructRef` needs reference counts.
    """

    @extending.typeof_impl.register(bundle)  # type: ignore[untyped-decorator]
    def _(value: tuple[Any, ...], _context: object) -> _Reference:
        return _Reference(numba.types.NamedTuple([numba.typeof(each) for each in value], bundle))

    return bundle


def is_first_use() -> bool:
    return not any(Path(_cache_for(Path(__file__).parent)).glob("*/*.nbi"))


def _piece(function: _Function, **options: bool) -> _Function:
    register = extending.register_jitable(**_OPTIONS | options, pipeline_class=_PieceCompiler)
    return cast(_Function, register(function))


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        # What a function calls is compiled anew for each set of options that its callers show.
        shown = ConfigStack().top()
        shown.forceinline, shown.release_gil, shown.no_cpython_wrapper = False, False, True
        return super().define_pipelines()


class _PieceCompiler(_Compiler):
    def __init__(self, typing: Any, target: Any, _library: None, *more: Any) -> None:
        super().__init__(typing, target, _Piece(target.codegen(), "piece"), *more)


class _Piece(JITCodeLibrary):
    """Code that is optimised only within the `compiled` function that calls it.

    Numba would optimise each function together with all that it calls, so the deepest would be
    worked over a dozen times.
    """

    def finalize(self) -> None:
        self._finalize_final_module()

    def _verify_declare_only_symbols(self) -> None:
        """What it calls is loaded already."""

    def _get_module_for_linking(self) -> Any:
        is_new = self._shared_module is None
        module = super()._get_module_for_linking()
        for called in dict.fromkeys(self._linking_libraries) if is_new else ():
            module.link_in(called._get_module_for_linking(), preserve=True)
        return module


@cache
def _cache_for(package: Path) -> str:
    """Numba notices a change to a function's own file only, so the folder names all it may call."""
    here = Path(__file__)
    paths = sorted({*package.glob("*.py"), *here.parent.glob("*.py")})
    sources = [text for each in paths if b".jit import" in (text := each.read_bytes())]
    sources += [here.with_name("records.py").read_bytes()]
    digest = hashlib.sha256(b"".join(sources)).hexdigest()
    folder = Path(numba.config.CACHE_DIR or user_cache_path("wearplan"), digest[:16])
    for entry in folder.glob("*/*.nb[ic]"):
        with suppress(OSError):
            if not _is_whole(entry):
                entry.unlink()
    return str(folder)


def _is_whole(entry: Path) -> bool:
    """A crash or a full disk may have cut it short. An index is two pickles, and code is one."""
    with entry.open("rb") as content:
        try:
            for _ in range(1 + (entry.suffix == ".nbi")):
                deque(pickletools.genops(content), maxlen=0)
        except ValueError:
            return False
    return True


class _Reference(numba.types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        digest = hashlib.sha256(target.name.encode()).hexdigest()[:8]
        super().__init__(f"{target.instance_class.__name__}_{digest}")


@extending.register_model(_Reference)
class _ReferenceModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, kind: _Reference) -> None:
        super().__init__(models, kind, models.lookup(kind.target).get_value_type().as_pointer())


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, field: str) -> Any:
        return dict(zip(kind.target.fields, kind.target.types, strict=True)).get(field)


def _read_field(_context: Any, builder: Any, kind: _Reference, pointer: Any, field: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.target.fields.index(field)))


def _put_on_the_stack(kind: _Reference, bundle: Any, call: Any) -> Any:
    native = call.unbox(kind.target, bundle)
    pointer = cgutils.alloca_once_value(call.builder, native.value)
    return extending.NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


extending.lower_getattr_generic(_Reference)(_read_field)
extending.unbox(_Reference)(_put_on_the_stack)
