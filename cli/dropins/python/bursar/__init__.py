"""Fetches secrets from the Bursar service, through libbursar.

    password = bursar.get("db/payroll")
    user = bursar.get("db/payroll:username").decode()

The job is this process. Each call is a fetch of its own, and is safe in threads and after a fork.
"""
from __future__ import annotations

import ctypes
import functools
import sysconfig
from pathlib import Path

__all__ = ["Error", "get"]

_SONAME = "libbursar.so.1"
_FAILED = 1
_USAGE = 2


class Error(Exception):
    """A fetch failed. The text says why, and never holds a value.

    `status` is what the bursar command would exit with: 2 for a bad name, 3 if not approved,
    4 if worth retrying, 6 if against policy, and otherwise 1.
    """

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status: int = status

    def __str__(self) -> str:
        return str(self.args[1])


def _library_path() -> str:
    """The library under this module's own prefix, or else whichever the system finds."""
    packages = Path(__file__).resolve().parent.parent
    if packages.match("lib/python3/dist-packages"):
        for folder in (f"lib/{sysconfig.get_config_var('MULTIARCH')}", "lib64", "lib", "lib/bursar"):
            path = packages.parents[2] / folder / _SONAME
            if path.exists():
                return str(path)
    return _SONAME


@functools.lru_cache(maxsize=None)
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(_library_path())
    except OSError as cause:
        raise Error(_FAILED, f"cannot load libbursar: {cause}") from cause
    handle, place = ctypes.c_void_p, ctypes.POINTER(ctypes.c_void_p)
    for function, result, arguments in (
        (library.bursar_open, ctypes.c_int, [place, ctypes.c_char_p]),
        (library.bursar_get, ctypes.c_int, [handle, ctypes.c_char_p, place]),
        (library.bursar_close, None, [handle]),
        (library.bursar_secret_data, ctypes.c_void_p, [handle]),
        (library.bursar_secret_size, ctypes.c_size_t, [handle]),
        (library.bursar_secret_free, None, [handle]),
        (library.bursar_last_error, ctypes.c_char_p, [handle]),
    ):
        function.restype = result
        function.argtypes = arguments  # type: ignore[assignment]
    return library


def get(name: str) -> bytes:
    """Returns the exact value of NAME, or the field NAME:KEY. Raises Error."""
    if not isinstance(name, str):
        raise TypeError(f"a secret's name is a str, not {type(name).__name__}")
    if "\0" in name:
        raise Error(_USAGE, "a secret's name holds a NUL")
    library = _library()
    vault, secret = ctypes.c_void_p(), ctypes.c_void_p()
    try:
        status = library.bursar_open(ctypes.byref(vault), None) or library.bursar_get(
            vault, name.encode(errors="replace"), ctypes.byref(secret))
        if status != 0:
            raise Error(status, library.bursar_last_error(vault).decode(errors="replace"))
        return ctypes.string_at(library.bursar_secret_data(secret), library.bursar_secret_size(secret))
    finally:
        library.bursar_secret_free(secret)
        library.bursar_close(vault)
