"""Seeded damage to an HDF5 file. Each function changes the file once, and says how."""

from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray


def wipe(path: str | Path, start: int, length: int) -> None:
    with open(path, "r+b") as file:
        file.seek(start)
        file.write(bytes(length))


def mutate_bytes(path: Path, random: np.random.Generator) -> str:
    """As a disk or a transfer does it."""
    data = bytearray(path.read_bytes())
    at = int(random.integers(len(data)))
    kind = random.choice(["flip", "wipe", "cut"], p=[0.5, 0.45, 0.05])
    if kind == "flip":
        data[at] ^= 1 << int(random.integers(8))
    elif kind == "wipe":
        at -= at % 512
        data[at : at + 512] = bytes(len(data[at : at + 512]))
    else:
        del data[at:]
    path.write_bytes(data)
    return f"{kind} at byte {at}"


def _variants(value: NDArray[np.generic]) -> dict[str, object]:
    flat = np.atleast_1d(value.astype("S") if value.dtype.kind == "U" else value)
    found: dict[str, object] = {
        "doubled in length": np.concatenate([flat, flat]),
        "emptied": flat[:0],
        "given four dimensions": flat.reshape(1, 1, 1, -1),
        "made a text": np.bytes_("text"),
        "made a text of free length": "text",
        "made a record": np.zeros(value.shape, [("a", "f8"), ("b", "i4")]),
    }
    if value.dtype.kind not in "fiu":
        return found | {"made a number": 1.5}
    for number in (np.nan, np.inf, -1, 2**31 - 1, 2**62):
        found[f"set to {number}"] = np.full(value.shape, number)
    return found


def mutate_structure(path: Path, random: np.random.Generator) -> str:
    """As a faulty tool does it, through HDF5, whose own checksums then hold."""
    with h5py.File(path, "r+") as file:
        names: list[str] = []
        file.visit(names.append)
        attributes = [(owner, name) for owner in ["/", *names] for name in file[owner].attrs]
        if random.random() < 0.5:
            owner, name = attributes[random.integers(len(attributes))]
            holder = file[owner].attrs
            variants = _variants(np.asarray(holder[name]))
        else:
            owner, name, holder = "", names[random.integers(len(names))], file
            is_dataset = isinstance(file[name], h5py.Dataset)
            variants = _variants(np.asarray(file[name][()])) if is_dataset else {"made a 1": 1}
            variants["made a broken link"] = h5py.SoftLink("/nowhere")
            variants["made a link to the root"] = h5py.SoftLink("/")
        kind = random.choice(["deleted", *variants])
        del holder[name]
        if kind != "deleted":
            holder[name] = variants[kind]
    return f"{owner} {name} {kind}"
