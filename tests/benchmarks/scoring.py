"""Errors of a trajectory against ground truth."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation, Slerp

Array = NDArray[np.float64]


def load(path: Path) -> Array:
    return np.loadtxt(path, ndmin=2)


def duration(out: Path) -> float:
    """Of a run's frames, in seconds."""
    return max(float(np.ptp(load(out / "odometry.tum")[:, 0])), 1e-3)


def find_truth(source: str, out: Path) -> Array | None:
    """A simulated walk's truth is in its output, and a recording's in its own folder."""
    for path in (out / "groundtruth.tum", Path(source, "groundtruth.tum"),
                 Path(source, "reference.tum")):
        if path.exists():
            return load(path)
    return None


def covered(truth: Array, estimate: Array) -> NDArray[np.bool_]:
    inside: NDArray[np.bool_] = np.abs(
        estimate[:, 0] - np.clip(estimate[:, 0], truth[0, 0], truth[-1, 0])) < 1e-3
    return inside


def positions_at(truth: Array, times: Array) -> Array:
    return np.stack([np.interp(times, truth[:, 0], truth[:, axis]) for axis in (1, 2, 3)], axis=1)


def seen_from(truth: Array, time: float) -> Array:
    """Its times and positions, in the frame that the camera had at about that time."""
    origin = truth[np.argmin(np.abs(truth[:, 0] - time))]
    positions = Rotation.from_quat(origin[4:8]).inv().apply(truth[:, 1:4] - origin[1:4])
    return np.column_stack([truth[:, 0], positions])


def distances(truth: Array, estimate: Array) -> Array:
    """Each pose's distance from the truth, with no alignment."""
    errors: Array = np.linalg.norm(estimate[:, 1:4] - positions_at(truth, estimate[:, 0]), axis=1)
    return errors


def distances_from_path(truth: Array, positions: Array) -> Array:
    """For positions that have no times: how far each is from the nearest true one."""
    return np.array([np.linalg.norm(truth[:, 1:4] - at, axis=1).min() for at in positions])


@dataclass
class Fit:
    """What takes an estimate's positions nearest to the truth's."""

    turn: Rotation
    scale: float
    shift: Array

    @staticmethod
    def of(truth: Array, estimate: Array, free_scale: bool = False) -> "Fit":
        estimate = estimate[covered(truth, estimate)]
        wanted, given = positions_at(truth, estimate[:, 0]), estimate[:, 1:4]
        centred = wanted - wanted.mean(axis=0), given - given.mean(axis=0)
        turn = Rotation.align_vectors(*centred)[0]
        turned = turn.apply(centred[1])
        scale = float(np.vdot(turned, centred[0]) / np.vdot(turned, turned)) if free_scale else 1
        return Fit(turn, scale, wanted.mean(axis=0) - scale * turn.apply(given.mean(axis=0)))

    def apply(self, positions: Array) -> Array:
        moved: Array = self.scale * self.turn.apply(positions) + self.shift
        return moved


def aligned_errors(truth: Array, estimate: Array, free_scale: bool = False) -> Array:
    """Each pose's distance from the truth, after the turn and shift that fit best."""
    estimate = estimate[covered(truth, estimate)]
    estimate[:, 1:4] = Fit.of(truth, estimate, free_scale).apply(estimate[:, 1:4])
    return distances(truth, estimate)


def rms_error(truth: Array, estimate: Array, free_scale: bool = False) -> float:
    return float(np.sqrt(np.mean(aligned_errors(truth, estimate, free_scale) ** 2)))


def mean_error_percent(truth: Array, estimate: Array) -> float:
    """Of the true path's length."""
    length = np.linalg.norm(np.diff(truth[:, 1:4], axis=0), axis=1).sum()
    return float(100 * aligned_errors(truth, estimate).mean() / length)


def odom_errors(truth: Array, odometry: Array) -> Array:
    """Position errors in odom axes, with no alignment but that of the first pose."""
    odometry = odometry[covered(truth, odometry)]
    start = np.clip(odometry[0, 0], truth[0, 0], truth[-1, 0]) - truth[0, 0]
    world_from_first = Slerp(truth[:, 0] - truth[0, 0], Rotation.from_quat(truth[:, 4:8]))(start)
    odom_from_world = Rotation.from_quat(odometry[0, 4:8]) * world_from_first.inv()
    wanted = positions_at(truth, odometry[:, 0])
    errors: Array = (odometry[:, 1:4] - odometry[0, 1:4]
                     - odom_from_world.apply(wanted - wanted[0]))
    return errors


def errors_in_sigmas(truth: Array, out: Path) -> Array:
    """Each axis of each position error, over the sigma that was reported for it."""
    odometry = load(out / "odometry.tum")
    variances = load(out / "covariance.txt")[covered(truth, odometry)][:, [1, 8, 15]]
    sigmas: Array = np.abs(odom_errors(truth, odometry)) / np.sqrt(variances)
    return sigmas
