"""How the model is compiled with numba. No other file knows numba, and none of this changes a result.

With NUMBA_DISABLE_JIT=1 every function stays plain Python, which can be stepped through.
"""

import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, get_origin

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from fixed_point.cache import drop_if_damaged, note_checksums
from fixed_point.plain import TOO_WIDE, as_plain

F = TypeVar("F", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)


def _options() -> dict[str, object]:
    """Kernels never allocate, so they run without reference counts, which cost more than a short loop.

    That option is private to numba. Where it is gone the model is slower, and as right.
    """
    known = dir(numba.core.registry.cpu_target.options)
    wanted = {"_nrt": False, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    return {name: value for name, value in wanted.items() if name in known}


_OPTIONS = _options()


_may_compile = ContextVar("may_compile", default=True)


class _NotCachedError(Exception):
    """A kernel would have to be compiled, within `_cache_only`."""


@contextmanager
def _cache_only() -> Iterator[None]:
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that kernels are being compiled, which happens only if they are not in the disk cache."""

    announced = False

    def on_start(self, _: object) -> None:
        if not _may_compile.get():
            raise _NotCachedError
        if not self.announced:
            self.announced = True
            logging.getLogger("shiftrelay").info(
                "Compiling the relay for this computer; only this run waits for it."
            )

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())


def _pasted(function: F) -> F:
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


def kernel(function: F) -> F:
    """Mark a function on a block of samples. It is compiled wherever a kernel calls it.

    Without reference counts a function cannot return part of an array, so such a one is pasted into its
    callers before anything is compiled.
    """
    returned: object = get_origin(function.__annotations__["return"])
    if returned in (np.ndarray, NDArray):
        return _pasted(function)
    return cast(F, register_jitable(**_OPTIONS)(function))


def stage(function: F) -> F:
    """Mark a function that calls large kernels in turn. It is pasted, or numba would optimize them again."""
    return _pasted(function)


def inline(function: F) -> F:
    """Mark a function on one sample. It is compiled into its callers, so that their loops vectorize."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def as_shift_right(function: F) -> F:
    """Compile a function of x and a shift as the 32-bit instruction.

    numba shifts in 64 bits, and the compiler often fails to narrow that again, which halves a vector.
    """

    def instruction(_: Any, x: Any, shift: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.ashr(values[0], builder.and_(values[1], values[1].type(31)))

        return numba.int32(numba.int32, numba.int32), build

    native = intrinsic(instruction)
    overload(function, jit_options={"forceinline": True, **_OPTIONS})(
        lambda x, shift: lambda x, shift: native(x, shift)
    )
    return function


def source_digest(*packages: ModuleType) -> int:
    """A hash of all Python source in these packages."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(Path(str(package.__file__)).parent.rglob("*.py")):
            digest.update(path.read_bytes())
    return int.from_bytes(digest.digest()[:7])


def cached_kernel(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk.

    numba notices an edit only in the function's own file. A function that calls into other files must
    therefore close over their `source_digest`: what a function closes over is part of its cache key.
    numba uses the user's cache folder when the install folder is read-only.
    """
    if INTERPRETED:
        return function
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder at all can be written
        return cast(F, numba.njit(**_OPTIONS)(function))
    folder = Path(compiled.stats.cache_path)
    pattern = f"{Path(function.__code__.co_filename).stem}.*{function.__name__}-*"

    @wraps(function)
    def call(*arguments: Any) -> Any:
        known = len(compiled.overloads)
        if not known:
            drop_if_damaged(folder, pattern)
        try:
            result = compiled(*arguments)
        except OSError:  # numba has compiled it, and then found the disk or the quota full
            if len(compiled.overloads) == known:
                raise
            drop_if_damaged(folder, pattern)
            return compiled(*arguments)
        if len(compiled.overloads) != known and compiled.stats.cache_misses:
            note_checksums(folder, pattern)
        return result

    call.compiled = compiled  # type: ignore[attr-defined]
    return cast(F, call)


class Deferred:
    """A `cached_kernel` on integers, which is compiled only once that is worth the wait.

    Compiled code in the disk cache is always used. Without it the kernel runs as plain Python, until this
    process has asked for more than `allowance` items in all. The first argument's length counts the items.
    """

    def __init__(self, function: Callable[..., Any], allowance: int) -> None:
        self.kernel, self.allowance = cached_kernel(function), allowance
        self._function = function
        self._uncached = False

    @cached_property
    def plain(self) -> Callable[..., Any]:
        return as_plain(self._function)

    def expect(self, items: float) -> None:
        """Announce work to come. If it would use up the allowance anyway, the next call compiles."""
        if items > self.allowance:
            self.allowance = -1

    def __call__(self, *arguments: Any) -> Any:
        if INTERPRETED:
            return self.plain(*arguments)
        self.allowance -= len(arguments[0]) + 1  # a call costs about as much as an item
        if self.allowance < 0:
            return self.kernel(*arguments)
        if not self._uncached:
            try:
                with _cache_only():
                    result = self.kernel(*arguments)
            except _NotCachedError:
                self._uncached = True
            else:
                self.allowance = -1
                return result
        before = [(a, a.copy()) for a in arguments if isinstance(a, np.ndarray) and a.flags.writeable]
        try:
            return self.plain(*arguments)
        except TOO_WIDE:
            for array, content in before:
                array[...] = content
            self.allowance = -1
            return self.kernel(*arguments)
