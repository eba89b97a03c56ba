"""Prints, as JSON, what MNE reads from each file: per channel, a sum that depends on each value and its place."""

import json
import sys

import mne
import numpy as np


def sums(path: str) -> dict[str, list[float]]:
    raw = mne.io.read_raw(path, verbose="error")
    data = raw.get_data()
    weights = 1 + np.arange(raw.n_times) % 97
    return {name: [float(row @ weights), float(np.abs(row) @ weights)] for name, row in zip(raw.ch_names, data)}


json.dump([sums(path) for path in sys.argv[1:]], sys.stdout)
