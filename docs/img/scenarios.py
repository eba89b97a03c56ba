"""Draw scenarios.png, beside this file, from four built-in scenarios. It needs entrain on PATH, and Matplotlib."""

import csv
import json
import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

GREY, BLUE, ORANGE = "#999999", "#0072B2", "#D55E00"


def simulate(folder: Path, scenario: str, *flags: str) -> Path:
    out = Path(tempfile.mkdtemp(dir=folder))
    subprocess.run(["entrain", "sim", scenario, "--record", "--out", out, *flags], check=True)
    subprocess.run(["entrain", "export", out, "--format", "npy", "--data", "estimates"], check=True)
    return out


def both(folder: Path, scenario: str) -> list[tuple[Path, str]]:
    """Return the runs without and with control, each with its colour."""
    return [(simulate(folder, scenario, "--control", "off"), GREY), (simulate(folder, scenario), BLUE)]


def summary(run: Path) -> dict:
    return json.loads((run / "summary.json").read_text())


def phasors(run: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the times, and exp(iθ) for each region's true phase."""
    z = np.exp(1j * np.load(run / "phases.npy"))
    return np.arange(len(z)) / summary(run)["phases_rate_hz"], z


def draw_coupled(ax: Axes, folder: Path) -> None:
    runs = both(folder, "coupled")
    for (run, colour), name in zip(runs, ["left alone", "controlled"]):
        time, z = phasors(run)
        clusters = np.array([cluster["regions"] for cluster in summary(runs[1][0])["sensed"]])
        ax.plot(time, abs(z[:, clusters].mean(axis=2)).mean(axis=1), color=colour, linewidth=1, label=name)
    ax.set(title="coupled: synchronise clusters", xlabel="Time, s", ylabel="Mean R of three clusters", ylim=(0, 1.05))
    ax.legend(loc="lower right", frameon=False, ncols=2)


def draw_tremor(ax: Axes, folder: Path) -> None:
    for run, colour in both(folder, "tremor"):
        time = np.load(run / "export/estimate_time_s.npy")
        ax.plot(time, np.load(run / "export/estimate_amplitude.npy"), color=colour, linewidth=0.8)
    start = summary(run)["armed_at_s"]
    end = start + 42  # the scenario's probe_s and measure_s
    ax.axvspan(start, end, color=BLUE, alpha=0.08, linewidth=0)
    ax.text((start + end) / 2, 0.92, "measuring", ha="center", transform=ax.get_xaxis_transform())
    ax.margins(y=0.15)
    ax.set(title="tremor: suppress a rhythm", xlabel="Time, s", ylabel="Estimated amplitude", ylim=(0, None))


def draw_scalp(ax: Axes, folder: Path) -> None:
    runs = both(folder, "scalp")
    front, back = (site["regions"] for site in summary(runs[1][0])["head"]["sites"])
    for run, colour in runs:
        time, z = phasors(run)
        lag = np.angle(z[:, back].sum(axis=1) / z[:, front].sum(axis=1), deg=True) % 360
        ax.plot(time[::10], lag[::10], ".", color=colour, markersize=1.5)
    ax.set(title="scalp: two sites in anti-phase", xlabel="Time, s", ylabel="Lag, degrees", yticks=[0, 180, 360])


def draw_tms(ax: Axes, folder: Path) -> None:
    with open(simulate(folder, "tms") / "pulses.csv") as file:
        sent = [row for row in csv.DictReader(file) if row["sham"] == "0"]
    for condition, colour in [("peak", BLUE), ("trough", ORANGE)]:
        phases = np.array([float(row["offline_deg"]) for row in sent if row["condition"] == condition])
        ax.hist((phases + 90) % 360 - 90, bins=range(-90, 271, 15), color=colour, label=f"at the {condition}")
    ax.set(title="tms: pulses at a phase", xlabel="Offline phase, degrees", ylabel="Pulses", xticks=[0, 90, 180, 270])
    ax.margins(y=0.25)
    ax.locator_params(axis="y", integer=True)
    ax.legend(loc="upper center", frameon=False, ncols=2)


def main() -> None:
    plt.rcParams.update({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
    figure, axes = plt.subplots(2, 2, figsize=(8.6, 4.4), layout="constrained")
    with tempfile.TemporaryDirectory() as folder:
        for ax, draw in zip(axes.flat, [draw_coupled, draw_tremor, draw_scalp, draw_tms]):
            draw(ax, Path(folder))
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    main()
