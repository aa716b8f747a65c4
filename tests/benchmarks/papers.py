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


EXPERIMENTS: dict[str, Callable[[Lab], None]] = {"stereo-ekf": stereo_ekf}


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
