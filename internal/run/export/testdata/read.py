"""Prints, as JSON, what MNE and NumPy find in the export in the folder that is named."""

import json
import sys
from pathlib import Path

import mne
import numpy as np


def read(folder: Path, name: str) -> dict[str, object]:
    """Reads one table from all three formats, with the EDF+ error as a share of each channel's range."""
    raw = mne.io.read_raw_edf(folder / f"{name}.edf", preload=True, verbose="error")
    exact = np.load(folder / f"{name}.npy")
    text = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1, encoding="utf-8")
    error = np.abs(raw.get_data().T[: len(exact)] - exact)
    return {
        "rate_hz": raw.info["sfreq"],
        "channels": raw.ch_names,
        "rows": len(exact),
        "csv_equal": bool(np.array_equal(text[:, 1:], exact, equal_nan=True)),
        "error": float(np.nanmax(error / (2 * np.nanmax(np.abs(exact), axis=0)))),
        "zero": float(np.max(error[exact == 0], initial=0)),
        "annotations": [f"{a['onset']:.3f} {a['duration']:.3f} {a['description']}" for a in raw.annotations],
    }


print(json.dumps({name: read(Path(sys.argv[1]), name) for name in ("signal", "delivered", "commanded")}))
