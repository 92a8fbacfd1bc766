"""How inner loops are compiled, and cached between processes."""

import hashlib
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from dgcc.progress import Reporter

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use and cache it. It releases the GIL and may divide by zero.

    There is no fastmath, so every machine rounds alike.
    """
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that cannot create arrays, and so counts no references to those it is given.

    Counting costs two atomic operations for each array in each call, which would outweigh the
    work of a short function. It cannot return an array or assign one slice to another either.
    """
    return _compiled(function, _nrt=False)


@contextmanager
def announce_compilation(reporter: Reporter) -> Iterator[None]:
    """Tell `reporter`, once, if this thread has to compile inside the block."""
    with event.install_listener("numba:compile", _Announcer(reporter)):
        yield


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    # Numba caches beside the source, or else in the user's cache folder. Where it can write to
    # neither it raises, and the kernel is then compiled in each process.
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, filed under the source of everything that the kernel's module imports.

    Numba itself watches one file, though a kernel holds copies of the kernels and constants it
    uses from others.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        fingerprint = _fingerprint(function.__module__)
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path, f"{self._impl.filename_base}-{fingerprint}", fingerprint
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # Unpickling a damaged file can raise anything; compiling anew always mends it.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


@cache
def _fingerprint(module: str) -> str:
    """A digest of a module's source, this one's, and all they import from their own package."""
    imports = re.compile(rb"^from (%b\.[\w.]+) import" % module.partition(".")[0].encode(), re.M)
    digest = hashlib.sha256()
    modules = [module, __name__]
    for name in modules:
        source = _source(name)
        digest.update(source)
        imported = dict.fromkeys(found.decode() for found in imports.findall(source))
        modules.extend(other for other in imported if other not in modules)
    return digest.hexdigest()[:12]


def _source(module: str) -> bytes:
    try:
        return Path(sys.modules[module].__file__ or "").read_bytes()
    except (KeyError, OSError):
        return b""


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        # Listeners hear every thread.
        self._thread: int | None = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if self._thread == threading.get_ident():
            self._thread = None
            self._reporter.note("Compiling the solver. This happens once; later runs reuse it.")

    def on_end(self, _: Any) -> None:
        pass
