"""A simulation that evaluates each line of its input, and prints the result as JSON. Usage: puppet.py LIBRARY RANK"""
import ctypes
import json
import mmap
import select
import sys

import numpy as np

steer = ctypes.CDLL(sys.argv[1])
steer.steer_last_error.restype = ctypes.c_char_p
rank = int(sys.argv[2])
TYPES = "int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 complex64 complex128 bool".split()
Index = ctypes.c_int64 * 8
Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)
data = {}
kept = []
heard = []


class Block(ctypes.Structure):
    _fields_ = [("first", ctypes.c_void_p), ("offset", Index), ("shape", Index), ("stride", Index),
                ("component_stride", ctypes.c_int64), ("reserved", ctypes.c_int64 * 4)]


class Column(ctypes.Structure):
    _fields_ = [("id", ctypes.c_char_p), ("type", ctypes.c_int), ("first", ctypes.c_void_p),
                ("stride", ctypes.c_int64), ("component_stride", ctypes.c_int64)]


class Rows(ctypes.Structure):
    _fields_ = [("count", ctypes.c_int64), ("columns", ctypes.POINTER(Column)), ("column_count", ctypes.c_size_t),
                ("ghost", Column)]


class Mesh(ctypes.Structure):
    _fields_ = [("points", Rows), ("cells", Rows), ("connectivity", Column), ("connectivity_count", ctypes.c_int64),
                ("offsets", Column), ("types", Column), ("cell_type", ctypes.c_int), ("index_base", ctypes.c_int)]


def column(array, name=""):
    if array is None:
        return Column()
    kept.append(array)
    return Column(name.encode(), TYPES.index(array.dtype.name) + 1, array.ctypes.data, *array.strides)


def rows(arrays):
    columns = [column(array, name) for name, array in arrays.items() if name != "ghost"]
    return Rows(len(next(iter(arrays.values()))), (Column * len(columns))(*columns), len(columns),
                column(arrays.get("ghost")))


def particles(name, bins):
    return steer.steer_publish_particles(name.encode(), (Rows * len(bins))(*map(rows, bins)),
                                         ctypes.c_size_t(len(bins)))


def mesh(name, points, cells, connectivity, offsets=None, types=None, cell_type=0, base=0):
    return steer.steer_publish_mesh(name.encode(), ctypes.byref(Mesh(
        rows(points), rows(cells), column(connectivity), len(connectivity), column(offsets), column(types), cell_type,
        base)))


def block_cyclic(name, array, descriptor, *grid):
    kept.append(array)
    return steer.steer_publish_block_cyclic(name.encode(), TYPES.index(array.dtype.name) + 1,
                                            ctypes.c_void_p(array.ctypes.data), (ctypes.c_int * 9)(*descriptor), *grid)


def hook(kind, name, work):
    kept.append(Callback(lambda argument, _: heard.append(argument.decode()) or work() or 0))
    return getattr(steer, f"steer_on_{kind}")(name.encode(), kept[-1], None)


def scalar(name, value, dtype="float64"):
    data[name] = np.array(value, dtype)
    return steer.steer_publish_scalar(name.encode(), TYPES.index(dtype) + 1, ctypes.c_void_p(data[name].ctypes.data))


def field(name, array, shape=None, offset=()):
    """An axis of the array beyond those of `shape` holds components."""
    shape = shape or array.shape
    kept.append(array)
    block = Block(array.ctypes.data, Index(*offset), Index(*array.shape[:len(shape)]),
                  Index(*array.strides[:len(shape)]), array.strides[-1] if array.ndim > len(shape) else 0)
    return steer.steer_publish_field(name.encode(), TYPES.index(array.dtype.name) + 1, Index(*shape),
                                     ctypes.byref(block), ctypes.c_size_t(1))


def mapped(count):
    """Zeroes in pages of their own."""
    return np.frombuffer(mmap.mmap(-1, 8 * count, flags=mmap.MAP_PRIVATE), "float64")


def protect(array, access):
    return ctypes.CDLL(None).mprotect(ctypes.c_void_p(array.ctypes.data), ctypes.c_size_t(array.nbytes), access)


def unmap(array):
    """To the library it is gone. Its addresses stay taken, so that nothing else comes to lie there."""
    return protect(array, 0)


def on_access(work):
    kept.append(Callback(lambda *_: work() or 0))
    return steer.steer_on_access(kept[-1], None)


def action(name, result=0):
    kept.append(Callback(lambda argument, _: heard.append(argument.decode()) or result))
    return steer.steer_on_action(name.encode(), kept[-1], None)


def walk(points):
    """"+id" begins, "-id" ends, "@id" iterates, "?id" is a case and "!id" a breakpoint. Sums the results."""
    calls = {"+": steer.steer_task_begin, "-": steer.steer_task_end, "@": steer.steer_loop_iterate,
             "?": steer.steer_switch_case, "!": steer.steer_breakpoint}
    return sum(calls[point[0]](point[1:].encode()) for point in points.split())


def begin_at(loop, turn):
    return steer.steer_loop_begin(loop.encode(), ctypes.c_int64(turn))


def spin(turn, pause=0.001):
    """Walks these points, or calls this function, again and again until the next line comes."""
    while not select.select([sys.stdin], [], [], pause)[0]:
        turn() if callable(turn) else walk(turn)


# Unbuffered, so that `spin` sees a line that has come right after its own.
for line in open(0, "rb", buffering=0):
    result = eval(line)
    if not line.startswith(b"spin"):
        print(json.dumps(result, default=lambda x: x.decode() if isinstance(x, bytes) else x.tolist()), flush=True)
