"""The papers' experiments, redone on the built-in simulator."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import scoring
from product import Run, Server, fresh_server, print_header, print_row


@dataclass
class Lab:
    server: Server
    seeds: int

    def runs(self, walk: str, *settings: str, flags: Sequence[str] = ()) -> list[Run]:
        arguments = [f"--set={setting}" for setting in settings] + ["--codec", "raw", *flags]
        return [self.server.stream(f"sim:{walk}", ["--seed", str(seed + 1), *arguments])
                for seed in range(self.seeds)]


def diagnostic(runs: list[Run], name: str) -> float:
    return float(np.mean([run.summary["diagnostics"][name] for run in runs]))


def odom_errors(run: Run) -> scoring.Array:
    return scoring.odom_errors(scoring.load(run.out / "groundtruth.tum"),
                               scoring.load(run.out / "odometry.tum"))


def stereo_ekf(lab: Lab) -> None:
    print("Bergasa 2010, table 2: the depth threshold\n")
    print_header("Walk", "Threshold", "Inverse depth", "Mean error x, mm", "Mean error z, mm",
                 "Landmark covariance trace")
    for walk in ("corridor", "ell", "loop"):
        for name, metres in (("3D only", 10000), ("10 m", 10), ("computed", 0)):
            runs = lab.runs(walk, f"depth_threshold={metres}")
            error = 1000 * np.mean([np.abs(odom_errors(run)).mean(axis=0) for run in runs], axis=0)
            print_row(walk, name, f"{100 * diagnostic(runs, 'inverse_depth_share'):.0f} %",
                      f"{error[0]:.1f}", f"{error[2]:.1f}",
                      f"{diagnostic(runs, 'mean_landmark_covariance_trace'):.2g}")

    print("\nBergasa 2010, table 3: patch warping\n")
    print_header("Walk", "Warping", "Landmarks", "Searches", "Found", "Share", "Mean error, mm")
    for walk in ("corridor", "ell"):
        for warp in ("false", "true"):
            runs = lab.runs(walk, f"warp={warp}")
            searches, found = diagnostic(runs, "searches"), diagnostic(runs, "successes")
            distance = np.mean([np.linalg.norm(odom_errors(run), axis=1).mean() for run in runs])
            print_row(walk, warp, f"{diagnostic(runs, 'filter_landmarks'):.0f}", f"{searches:.0f}",
                      f"{found:.0f}", f"{100 * found / searches:.1f} %", f"{1000 * distance:.1f}")


def gait_scale(lab: Lab) -> None:
    """Tracks the mirror walk with no scale, then scales its odometry in each way."""
    runs = lab.runs("mirror-143")

    def print_errors(name: object, *flags: str) -> None:
        rows = []
        for run in runs:
            truth = scoring.load(run.out / "groundtruth.tum")
            metric = scoring.load(
                lab.server.rescale(run.out / "odometry.tum", ["--height=1.88", *flags]))
            errors = scoring.aligned_errors(truth, metric)
            rows.append((errors.mean(), errors.max(), scoring.mean_error_percent(truth, metric)))
        print_row(name, *(f"{value:.2f}" for value in np.mean(rows, axis=0)))

    def thesis(new_poses: int) -> list[str]:
        """Its windows of 200 poses at 15 Hz, and its drift of 0.1 decades from one to the next."""
        interval = new_poses / 15
        return ["--causal", "--set=window_s=13.33", f"--set=interval_s={interval}",
                f"--set=drift={0.1 * np.log(10) / np.sqrt(interval)}"]

    columns = ("Mean error, m", "Largest error, m", "Mean error, % of the length")
    print("Gutiérrez Gómez 2012, table 5.2: the particle filter\n")
    print_header("Particle filter", *columns)
    print_errors("Yes", *thesis(200))
    print_errors("No", *thesis(200), "--set=particles=0")

    print("\nGutiérrez Gómez 2012, table 5.3: new poses for each estimate\n")
    print_header("Poses", *columns)
    for new_poses in (200, 100, 50, 20):
        print_errors(new_poses, *thesis(new_poses))
    print_errors("15, with the default options", "--causal")
    print_errors("Smoothed")


EXPERIMENTS: dict[str, Callable[[Lab], None]] = {"stereo-ekf": stereo_ekf, "gait-scale": gait_scale}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark papers", description=__doc__)
    parser.add_argument("--only", choices=EXPERIMENTS, help="one paper; by default all")
    parser.add_argument("--seeds", type=int, default=3, help="how many to average over")
    arguments = parser.parse_args()
    for name, experiment in EXPERIMENTS.items():
        if arguments.only in (None, name):
            with fresh_server() as server:
                experiment(Lab(server, arguments.seeds))
            print()


if __name__ == "__main__":
    main()
