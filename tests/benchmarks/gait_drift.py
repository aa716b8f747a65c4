"""Hides the scale and axes of metric walks, and has `waymark gait rescale` find them again.

The profile is fitted to each walk's start. Cells are the mean error after rigid alignment, in
percent of the length: its mean over the seeds, and its worst.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import scoring
from product import fresh_server, print_header, print_row
from scoring import Array


def wave(seconds: Array, period: float, random: np.random.Generator) -> Array:
    values: Array = np.sin(2 * np.pi * (seconds / period + random.uniform()))
    return values


def wander(seconds: Array, random: np.random.Generator) -> Array:
    steps = random.normal(size=len(seconds)).cumsum()
    smooth = gaussian_filter1d(steps, 5 * len(seconds) / seconds[-1], mode="nearest")
    values: Array = 2 * (smooth - smooth.min()) / np.ptp(smooth) - 1
    return values


def ramp(seconds: Array, random: np.random.Generator) -> Array:
    values: Array = (2 * seconds / seconds[-1] - 1) * random.choice([-1, 1])
    return values


# Each goes between -1 and 1.
SHAPES: dict[str, Callable[[Array, np.random.Generator], Array]] = {
    "None": lambda seconds, _: 0 * seconds,
    "Ramp": ramp,
    "One wave": lambda seconds, random: wave(seconds, seconds[-1], random),
    "120 s waves": lambda seconds, random: wave(seconds, 120, random),
    "60 s waves": lambda seconds, random: wave(seconds, 60, random),
    "Random walk": wander,
}


def disguise(truth: Array, shape: str, drift: float, seed: int) -> Array:
    random = np.random.default_rng(seed)
    scales = 1 + drift * SHAPES[shape](truth[:, 0] - truth[0, 0], random)
    scales *= 10 ** random.uniform(-1, 2)
    turn = Rotation.random(random_state=seed)
    moves = np.diff(truth[:, 1:4], axis=0, prepend=truth[:1, 1:4]) * scales[:, None]
    return np.column_stack([truth[:, 0], turn.apply(moves.cumsum(axis=0)),
                            (turn * Rotation.from_quat(truth[:, 4:8])).as_quat()])


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark gait_drift", description=__doc__)
    parser.add_argument("walks", nargs="+", type=Path, help="TUM trajectories in metres")
    parser.add_argument("--drift", type=float, default=0.4, help="how far the scale strays")
    parser.add_argument("--profile-seconds", type=float, default=60)
    parser.add_argument("--height", help="use this height instead of fitting a profile")
    parser.add_argument("--causal", action="store_true", help="filter as a live session does")
    parser.add_argument("--seeds", type=int, default=6)
    arguments = parser.parse_args()

    print_header("Walk", *SHAPES)
    with fresh_server() as server:
        given, profile = server.folder / "given.tum", server.folder / "profile.yaml"
        flags = ["--height", arguments.height] if arguments.height else ["--gait", str(profile)]
        flags += ["--causal"] * arguments.causal
        for path in arguments.walks:
            truth = scoring.load(path)
            if not arguments.height:
                start = truth[truth[:, 0] < truth[0, 0] + arguments.profile_seconds]
                np.savetxt(given, start, fmt="%.9f")
                server.run("gait", "calibrate", str(given), str(profile))
            cells = []
            for shape in SHAPES:
                errors = []
                for seed in range(arguments.seeds):
                    np.savetxt(given, disguise(truth, shape, arguments.drift, seed), fmt="%.9f")
                    metric = scoring.load(server.rescale(given, flags))
                    errors.append(scoring.mean_error_percent(truth, metric))
                cells.append(f"{np.mean(errors):.2f}, {max(errors):.2f}")
            print_row(path.stem, *cells)


if __name__ == "__main__":
    main()
