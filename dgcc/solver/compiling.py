"""How inner loops are compiled, and cached between processes."""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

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


def inline_kernel(function: Function) -> Function:
    """A `lean_kernel` too short to be worth a call: it is copied into the kernels that use it."""
    return _compiled(function, _nrt=False, forceinline=True)


def working_seconds() -> float:
    """This thread's clock, which stands still while Numba compiles or loads a kernel."""
    return time.perf_counter() - _THREAD.paused_seconds


@contextmanager
def announce_compilation(reporter: Reporter) -> Iterator[None]:
    """Tell `reporter`, once, if this thread has to compile inside the block."""
    outer = _THREAD.reporter
    _THREAD.reporter = outer or reporter
    try:
        yield
    finally:
        _THREAD.reporter = outer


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
        self._fingerprint = fingerprint = _fingerprint(function.__module__)
        self._cache_file = caching.IndexDataCacheFile(
            self.cache_path, f"{self._impl.filename_base}-{fingerprint}", fingerprint
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, SciPy's linear algebra included, which
        # takes longer than a search. Finished code needs only the memory manager.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:
            # Unpickling a damaged file can raise anything; compiling anew always mends it.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
            # Files are named NAME-LINE.pyXY-FINGERPRINT; those of earlier sources are of no use.
            name, _, python = self._impl.filename_base.rpartition(".")
            for path in Path(self.cache_path).glob(f"{name.rpartition('-')[0]}-*.{python}-*.nb?"):
                if self._fingerprint not in path.name:
                    path.unlink()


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


class _Thread(threading.local):
    """Numba's events are heard in the thread that causes them, and concern that thread alone."""

    reporter: Reporter | None = None
    told: Reporter | None = None
    depth = 0
    paused_at = 0.0
    paused_seconds = 0.0


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        if _THREAD.reporter is not None and _THREAD.reporter is not _THREAD.told:
            _THREAD.told = _THREAD.reporter
            _THREAD.reporter.note("Compiling the solver. This happens once; later runs reuse it.")

    def on_end(self, _: Any) -> None:
        pass


class _Pauser(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        if not _THREAD.depth:
            _THREAD.paused_at = time.perf_counter()
        _THREAD.depth += 1

    def on_end(self, _: Any) -> None:
        _THREAD.depth -= 1
        if not _THREAD.depth:
            _THREAD.paused_seconds += time.perf_counter() - _THREAD.paused_at


_THREAD = _Thread()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _Pauser())
