"""How the inner loops are compiled and cached."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt), passing a tuple of arrays to a function costs next to nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _cache_folder() -> Path:
    """numba notices a change to a function's own file but not to its callees', so all the sources name the folder."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = Path(numba.config.CACHE_DIR or user_cache_path("evsp-planner", appauthor=False))
    return root / hashlib.sha256(sources).hexdigest()[:16]


CACHE_FOLDER = _cache_folder()


def _helper(function: Function, **options: object) -> Function:
    """numba would compile a function again for each width of integer and each constant that it is called with."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    resolve = compiled.get_call_template

    def resolve_widened(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        plain = [numba.types.unliteral(argument) for argument in arguments]
        return resolve([numba.int64 if isinstance(kind, numba.types.Integer) else kind for kind in plain], keywords)

    compiled.get_call_template = resolve_widened
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _helper(function)


def inline(function: Function) -> Function:
    """Compile a small, hot function into its callers."""
    return _helper(function, forceinline=True)


def section(function: Function) -> Function:
    """Compile a function as part of its one caller. Each level of calls above a large function optimises it anew."""
    return _helper(function, inline="always")


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # no folder can be written, so each process compiles for itself
    finally:
        numba.config.CACHE_DIR = configured
    return cast(Function, compiled)
