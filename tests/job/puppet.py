"""A simulation that evaluates each line of its input, and prints the result as JSON. Usage: puppet.py LIBRARY RANK"""
import ctypes
import json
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


def action(name, result=0):
    kept.append(Callback(lambda argument, _: heard.append(argument.decode()) or result))
    return steer.steer_on_action(name.encode(), kept[-1], None)


def walk(points):
    """"+id" begins, "-id" ends, "@id" iterates and "!id" is a breakpoint. Returns the sum of the results."""
    calls = {"+": steer.steer_task_begin, "-": steer.steer_task_end, "@": steer.steer_loop_iterate,
             "!": steer.steer_breakpoint}
    return sum(calls[point[0]](point[1:].encode()) for point in points.split())


def spin(points):
    """Walks again and again, until the next line comes."""
    while not select.select([sys.stdin], [], [], 0.001)[0]:
        walk(points)


# Unbuffered, so that `spin` sees a line that has come right after its own.
for line in open(0, "rb", buffering=0):
    result = eval(line)
    if not line.startswith(b"spin"):
        print(json.dumps(result, default=lambda x: x.decode() if isinstance(x, bytes) else x.tolist()), flush=True)
