"""Writes the test datasets. Each has the microvolts 1 to 12 in two channels."""

import h5py
import numpy as np
from scipy.io import savemat

DATA = np.arange(1, 13, dtype="f4").reshape(2, 6, order="F")
NONE = np.array([])


def structs(fields: list[str], rows: list[tuple]) -> np.ndarray:
    return np.array(rows, dtype=[(field, "O") for field in fields])


def dataset(data: np.ndarray | str, **changes: object) -> dict[str, object]:
    chanlocs = structs(["labels", "X"], [("Fz", NONE), ("Cz", 1.0)])
    fields = dict(nbchan=2.0, trials=1.0, pnts=6.0, srate=250.0, icawinv=np.eye(2),
                  data=data, chanlocs=chanlocs, event=NONE)
    return fields | changes


def put(group: h5py.Group, name: str, value: np.ndarray | float | str) -> h5py.Dataset:
    if isinstance(value, str):
        stored = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2"))
    else:
        stored = group.create_dataset(name, data=np.atleast_2d(value).astype("f8").T)
    stored.attrs["MATLAB_class"] = np.bytes_("char" if isinstance(value, str) else "double")
    return stored


def struct(parent: h5py.Group, name: str) -> h5py.Group:
    group = parent.create_group(name)
    group.attrs["MATLAB_class"] = np.bytes_("struct")
    return group


savemat("struct.set", {"EEG": dataset(DATA)})
savemat("variables.set", dataset(DATA.astype("i2")), do_compression=True)
savemat("epochs.set", {"EEG": dataset(DATA.reshape(2, 3, 2, order="F"), trials=2.0, pnts=3.0)})
EVENTS = [("boundary", 0.5, 9.0), ("go", 2.0, NONE), ("boundary", 2.5, 40.0), ("boundary", 4.5, np.nan)]
savemat("two.set", {"EEG": dataset("before.fdt", event=structs(["type", "latency", "duration"], EVENTS))})

with h5py.File("hdf5.set", "w", userblock_size=512) as f:
    eeg = struct(f, "EEG")
    for field, content in dict(nbchan=2, trials=2, pnts=3, srate=250, data=DATA.reshape(2, 3, 2, order="F")).items():
        put(eeg, field, content)
    refs = f.create_group("#refs#")
    labels = [[put(refs, label, label).ref] for label in ("Fz", "Cz")]
    struct(eeg, "chanlocs").create_dataset("labels", data=np.array(labels, dtype=h5py.ref_dtype))
with open("hdf5.set", "r+b") as f:
    f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
