"""Accuracy and cost on recordings or simulated walks, each through a fresh server."""

import argparse
import shlex
import time
from pathlib import Path

import cv2
import numpy as np

import scoring
from product import fresh_server, print_header, print_row

YARDSTICK_FRAMES = 40


def yardstick_ms(recording: Path) -> float | None:
    """The time that OpenCV takes, on one thread, for 1000 ORB features in each image of a frame."""
    cameras = sorted(recording.glob("mav0/cam[01]/data")) or sorted(recording.glob("image_[01]"))
    if not cameras:
        return None
    cv2.setNumThreads(1)
    orb = cv2.ORB_create(1000)
    total = 0.0
    for camera in cameras:
        files = sorted(camera.iterdir())
        best = []
        for file in files[::max(1, len(files) // YARDSTICK_FRAMES)]:
            image = cv2.imread(str(file), cv2.IMREAD_GRAYSCALE)
            tries = []
            for _ in range(3):
                start = time.thread_time()
                orb.detectAndCompute(image, None)
                tries.append(time.thread_time() - start)
            best.append(min(tries))
        total += 1000 * float(np.median(best))
    return total


def accuracy_cells(source: str, out: Path, free_scale: bool) -> list[str]:
    truth = scoring.find_truth(source, out)
    if truth is None:
        return ["-"] * 4
    errors = [scoring.rms_error(truth, scoring.load(out / name), free_scale)
              for name in ("live.tum", "final.tum")]
    sigmas = scoring.errors_in_sigmas(truth, out)
    return [f"{errors[0]:.4f}", f"{errors[1]:.4f}",
            f"{100 * np.mean(sigmas < 2):.0f} %", f"{np.median(sigmas):.2f}"]


def measure(source: str, stream_arguments: list[str], free_scale: bool) -> None:
    with fresh_server() as server:
        idle = server.cpu_seconds()
        run = server.stream(source, stream_arguments)
        summary = run.summary
        frames = summary["frames"]
        cpu_ms = 1000 * (server.cpu_seconds() - idle) / frames
        yardstick = yardstick_ms(Path(source))
        print_row(
            Path(source).name, f"{100 * summary['tracked'] / frames:.1f} %",
            *accuracy_cells(source, run.out, free_scale), f"{cpu_ms:.1f}",
            f"{yardstick:.1f}" if yardstick else "-",
            f"{cpu_ms / yardstick:.2f}" if yardstick else "-",
            f"{summary['server_ms_median']:.1f}", f"{summary['server_ms_p99']:.1f}",
            f"{server.megabytes('VmHWM'):.0f}", f"{summary['bytes_sent'] / frames / 1000:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark recordings", description=__doc__)
    parser.add_argument("sources", nargs="+", metavar="SOURCE", help="a folder, or sim:NAME")
    parser.add_argument("--stream", default="", metavar="'FLAGS'",
                        help="more flags for waymark stream, as --stream='--codec raw'")
    parser.add_argument("--free-scale", action="store_true", help="also fit the scale")
    arguments = parser.parse_args()
    print_header("Source", "Tracked", "Live error, m", "Final error, m", "Inside 2 sigma",
                 "Median, sigma", "CPU, ms", "Yardstick, ms", "CPU, yardsticks",
                 "Answer median, ms", "Answer p99, ms", "Memory, MB", "Sent, kB a frame")
    for source in arguments.sources:
        measure(source, shlex.split(arguments.stream), arguments.free_scale)


if __name__ == "__main__":
    main()
