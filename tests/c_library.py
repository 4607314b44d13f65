"""The shared library as a C compiler sees it, through its header alone."""

import re
from functools import cache
from pathlib import Path

import cffi
import numpy as np

import pyascat

HEADER = Path(pyascat.get_include(), "pyascat/pyascat.h")
ffi = cffi.FFI()
ffi.cdef(re.sub(r'^(#.*|extern "C" {|})$|PYASCAT_EXPORT', "", HEADER.read_text(), flags=re.M))
_DTYPES = {"float": "f4", "double": "f8", "int64_t": "i8", "int32_t": "i4", "int16_t": "i2"}
_DTYPES |= {"int8_t": "i1", "uint8_t": "u1"}


@cache
def library():
    return ffi.dlopen(str(next(Path(pyascat.get_library_dir()).glob("libpyascat.*"))))


def layouts():
    """For each struct, its size and the offset and size of each member."""
    for name in ffi.list_types()[1]:
        if members := ffi.typeof(name).fields:
            yield name, ffi.sizeof(name), {m: (f.offset, ffi.sizeof(f.type)) for m, f in members}


def call(name, *arguments):
    error = ffi.new("pyascat_error *")
    if getattr(library(), f"pyascat_{name}")(*arguments, error):
        raise ValueError(ffi.string(error.message).decode())


def made(name, kind, *arguments):
    """The result of a call that hands one back, freed when it is dropped."""
    handle = ffi.new(f"pyascat_{kind} **")
    call(name, *arguments, handle)
    return ffi.gc(handle[0], getattr(library(), f"pyascat_{kind}_free"))


def filled(struct, kept, **members):
    """Arrays and text are converted, and added to the list `kept` so that they stay alive."""
    for name, value in members.items():
        if isinstance(value, str | Path):
            value = ffi.new("char[]", str(value).encode())
        elif isinstance(value, np.ndarray):
            kind = ffi.typeof(getattr(struct, name)).item.cname
            value = ffi.from_buffer(f"{kind}[]", np.ascontiguousarray(value, _DTYPES[kind]))
        kept.append(value)
        setattr(struct, name, ffi.NULL if value is None else value)
    return struct


def array(pointer, like):
    dtype = np.dtype(_DTYPES[ffi.typeof(pointer).item.cname])
    return np.frombuffer(ffi.buffer(pointer, like.size * dtype.itemsize), dtype).reshape(like.shape)
