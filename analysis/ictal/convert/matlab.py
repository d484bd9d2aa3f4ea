"""MATLAB files, which are compressed and are loaded whole."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import h5py

from ictal import limits
from ictal.errors import InputError

_MAT_HEADER_BYTES, _MAT_COMPRESSED = 128, 15


def check_loaded_size(path: Path) -> None:
    if path.stat().st_size > limits.MAX_LOADED_BYTES:
        raise too_large_to_load(path.suffix)
    total = 0
    for size in _hdf5_sizes(path) if h5py.is_hdf5(path) else _inflated_sizes(path):
        total += size
        if total > limits.MAX_LOADED_BYTES:
            raise too_large_to_load(path.suffix)


def too_large_to_load(suffix: str) -> InputError:
    limit = limits.describe_size(limits.MAX_LOADED_BYTES)
    way = "from EEGLAB as two files (.set and .fdt)" if suffix == ".set" else "as .npy or Parquet"
    return InputError(
        f"The {suffix} file holds more than the limit of {limit}. Save it {way}, which may have "
        "any size."
    )


def _hdf5_sizes(path: Path) -> Iterable[int]:
    sizes = []
    with h5py.File(path) as file:

        def visit(name: str, link: object) -> None:
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_data = isinstance(item, h5py.Dataset)
            if item is None or (is_data and (item.external or item.is_virtual)):
                raise InputError(f"The {path.suffix} file refers to data outside itself.")
            sizes.append(item.nbytes if is_data else 0)

        file.visititems_links(visit)
    return sizes


def _inflated_sizes(path: Path) -> Iterator[int]:
    with path.open("rb") as file:
        order = "<" if file.read(_MAT_HEADER_BYTES).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end, inflater = file.tell() + size, zlib.decompressobj()
            while kind == _MAT_COMPRESSED and (piece := file.read(min(2**14, end - file.tell()))):
                yield len(inflater.decompress(piece))
            file.seek(end)
