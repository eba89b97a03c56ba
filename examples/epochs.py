"""Cut epochs around the pulses of an exported run: python3 epochs.py RUN/export"""

import sys
from pathlib import Path

import mne  # type: ignore


def main(export: Path) -> None:
    mne.set_log_level("WARNING")
    raw = mne.io.read_raw(next(export.glob("bids/sub-*/eeg/*_eeg.vhdr")), preload=True)
    events, names = mne.events_from_annotations(raw, regexp="pulse/|sham/")
    epochs = mne.Epochs(raw, events, names, tmin=-0.5, tmax=0.5, baseline=None, preload=True)
    print(f"{len(raw.ch_names)} channels at {raw.info['sfreq']:g} Hz")
    for name in names:
        print(f"{name}: {len(epochs[name])} epochs, at samples", *epochs[name].events[:, 0])
    epochs.save(export / "pulses-epo.fif", overwrite=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
