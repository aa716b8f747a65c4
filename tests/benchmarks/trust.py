"""How often a pose is confidently wrong, and what the server said, on troubled recordings."""

import argparse
import json
import shlex
import tempfile
from pathlib import Path

import numpy as np

import scoring
from product import fresh_server, print_header, print_row


def without_steps_back(poses: scoring.Array) -> scoring.Array:
    """The same, with the stamps after each step back of the clock moved on."""
    intervals = np.diff(poses[:, 0])
    shifts = np.where(intervals < 0, np.median(intervals) - intervals, 0)
    poses = poses.copy()
    poses[1:, 0] += np.cumsum(shifts)
    return poses


def wrong_frames(truth: scoring.Array, out: Path, metric: bool) -> int:
    """Tracked ones that are off by more than 3 sigma, 3 % of the way walked and 5 cm together."""
    truth = without_steps_back(truth)
    odometry = without_steps_back(scoring.load(out / "odometry.tum"))
    inside = scoring.covered(truth, odometry)
    sigmas = np.sqrt(scoring.load(out / "covariance.txt")[inside][:, [1, 8, 15]].sum(axis=1))
    if not metric:
        scale = scoring.Fit.of(truth, odometry, free_scale=True).scale
        odometry[:, 1:4] *= scale
        sigmas *= scale
    steps = np.linalg.norm(np.diff(truth[:, 1:4], axis=0), axis=1)
    walked = np.interp(odometry[inside, 0], truth[:, 0], np.concatenate([[0], np.cumsum(steps)]))
    errors = np.linalg.norm(scoring.odom_errors(truth, odometry), axis=1)
    return int(np.sum(errors > 3 * sigmas + 0.03 * (walked - walked[0]) + 0.05))


def measure(folder: Path, flags: list[str]) -> None:
    source = str(folder)
    if (folder / "video.mp4").exists():
        source = str(folder / "video.mp4")
        flags = ["--calibration", str(folder / "sensor.yaml"), *flags]
    with fresh_server() as server:
        out = Path(tempfile.mkdtemp(dir=server.folder))
        client = server.start_stream(source, out, flags)
        errors = client.communicate()[1]
        if client.returncode != 0:
            print_row(folder.name, "-", "-", f"Refused: {errors.strip().splitlines()[-1]}")
            return
        summary = json.loads((out / "summary.json").read_text())
        truth = scoring.find_truth(str(folder), out)
        wrong = "-"
        if truth is not None and summary["tracked"] > 2:
            if source != str(folder) and len(truth) == summary["frames"]:
                # A video has an even rate, also if the frames that it was made from had not.
                truth[:, 0] = scoring.load(out / "live.tum")[-1, 0] * np.linspace(0, 1, len(truth))
            wrong = f"{100 * wrong_frames(truth, out, summary['metric']) / summary['frames']:.1f} %"
        print_row(folder.name, f"{100 * summary['tracked'] / summary['frames']:.1f} %", wrong,
                  ", ".join(warning["code"] for warning in summary["warnings"]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark trust", description=__doc__,
                                     epilog="A path that is not metric has its scale fitted.")
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER",
                        help="a recording, or a video.mp4 with its sensor.yaml")
    parser.add_argument("--stream", default="", metavar="'FLAGS'",
                        help="more flags for waymark stream")
    arguments = parser.parse_args()
    print_header("Source", "Tracked", "Confidently wrong", "Said")
    for folder in arguments.folders:
        measure(folder, shlex.split(arguments.stream))


if __name__ == "__main__":
    main()
