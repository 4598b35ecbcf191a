"""libsteer.so, and <steer/steer.h> in the terms of ctypes, which releases the interpreter's lock in every call."""
import contextlib
import ctypes
import functools
import os
import sysconfig
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path

from ..error import Error

NAME = "libsteer.so.0"
MOST_AXES = 8

# steer_type, by NumPy's kind and size.
TYPES = {code: number for number, code in enumerate("i1 i2 i4 i8 u1 u2 u4 u8 f4 f8 c8 c16 b1".split(), 1)}

Index = c_int64 * MOST_AXES
Gather = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_double, c_void_p)
Broadcast = CFUNCTYPE(c_int, c_void_p, c_size_t, c_double, c_void_p)
# steer_action without its last argument, which every Linux calling convention lets a callee ignore.
Action = CFUNCTYPE(c_int, c_char_p)


class Block(ctypes.Structure):
    _fields_ = [("first", c_void_p), ("offset", Index), ("shape", Index), ("stride", Index),
                ("component_stride", c_int64), ("reserved", c_int64 * 4)]


class Column(ctypes.Structure):
    _fields_ = [("id", c_char_p), ("type", c_int), ("first", c_void_p), ("stride", c_int64),
                ("component_stride", c_int64)]


class Rows(ctypes.Structure):
    _fields_ = [("count", c_int64), ("columns", POINTER(Column)), ("column_count", c_size_t), ("ghost", Column)]


class Mesh(ctypes.Structure):
    _fields_ = [("points", Rows), ("cells", Rows), ("connectivity", Column), ("connectivity_count", c_int64),
                ("offsets", Column), ("types", Column), ("cell_type", c_int), ("index_base", c_int)]


class Collectives(ctypes.Structure):
    _fields_ = [("gather", Gather), ("broadcast", Broadcast), ("user", c_void_p)]


class Outline(ctypes.Structure):
    pass


Outline._fields_ = [("id", c_char_p), ("kind", c_int), ("type", c_int), ("dimension", c_int), ("components", c_int),
                    ("is_writable", c_int), ("is_on_cells", c_int), ("columns", POINTER(POINTER(Outline)))]


def c_text(text: object) -> bytes:
    """C would stop at a zero byte, and could then take one id for another."""
    return str(text).replace("\0", "\\0").encode(errors="backslashreplace")


def _open() -> ctypes.CDLL:
    with contextlib.suppress(OSError):
        return ctypes.CDLL(NAME, os.RTLD_NOLOAD)  # compiled parts of the program must share one job with Python
    package = Path(__file__).resolve().parents[1]
    lib = package.parent.parent.parent
    folders = [package, lib, lib.parent / "lib64", lib / (sysconfig.get_config_var("MULTIARCH") or "")]
    try:
        return ctypes.CDLL(next((str(folder / NAME) for folder in folders if (folder / NAME).exists()), NAME))
    except OSError as failure:
        raise Error(f"cannot load {NAME} from {package}, {lib} or the loader's path: {failure}. "
                    "Install Steer's library, or add its folder to LD_LIBRARY_PATH.") from None


@functools.lru_cache(maxsize=None)
def load() -> ctypes.CDLL:
    """No argument types are declared, since ctypes is faster without. So give only an `int` as a bare number."""
    library = _open()
    library.steer_last_error.restype = c_char_p
    library.steer_outline_of.restype = POINTER(Outline)
    return library
