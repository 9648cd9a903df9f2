#!/usr/bin/python3
"""Runs a query with a password from Bursar: fetch.py NAME SQL"""
import ctypes
import os
import subprocess
import sys

library = ctypes.CDLL("libbursar.so.1")
library.bursar_read.argtypes = [
    ctypes.c_char_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.POINTER(ctypes.c_size_t)]
library.bursar_last_error.argtypes = [ctypes.c_void_p]
library.bursar_last_error.restype = ctypes.c_char_p


def fetch(name, capacity=4096):
    room = ctypes.create_string_buffer(capacity)
    size = ctypes.c_size_t()
    if library.bursar_read(name.encode(), room, capacity, ctypes.byref(size)) != 0:
        raise RuntimeError(library.bursar_last_error(None).decode(errors="replace"))
    return room.raw[:size.value]


if __name__ == "__main__":
    environment = {**os.environb, b"PGPASSWORD": fetch(sys.argv[1])}
    sys.exit(subprocess.call(["psql", "-XAtc", sys.argv[2]], env=environment))
