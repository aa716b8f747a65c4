"""Accuracy and cost on recordings or simulated walks, each through a fresh server."""

import argparse
import shlex
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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


def expand(source: str) -> list[str]:
    """A folder of recordings stands for them all."""
    inside = sorted({str(found.parent) for layout in ("mav0", "image_0", "rgb.txt")
                     for found in Path(source).glob(f"*/{layout}")})
    return inside or [source]


@dataclass
class Cost:
    name: str
    summary: dict[str, Any]
    cpu_ms: float  # A frame.
    megabytes: float
    seconds: float  # Of the recording.
    yardstick_ms: float | None


def measure(source: str, stream_arguments: list[str], free_scale: bool) -> Cost:
    """Prints its row of the accuracy table."""
    with fresh_server() as server:
        idle = server.cpu_seconds()
        run = server.stream(source, stream_arguments)
        frames = run.summary["frames"]
        cpu_ms = 1000 * (server.cpu_seconds() - idle) / frames
        in_one_map = (run.out / "final.tum").read_text().count("\n")
        print_row(Path(source).name, f"{100 * run.summary['tracked'] / frames:.1f} %",
                  f"{100 * in_one_map / frames:.1f} %",
                  *accuracy_cells(source, run.out, free_scale))
        return Cost(Path(source).name, run.summary, cpu_ms, server.megabytes("VmHWM"),
                    scoring.duration(run.out), yardstick_ms(Path(source)))


def print_costs(costs: list[Cost]) -> None:
    print_header("Source", "Yardstick, ms", "CPU, ms (yardsticks)", "Answer, median", "Answer, p99",
                 "Memory, MB", "Sent, Mbit/s")
    for cost in costs:
        unit = cost.yardstick_ms
        times = (cost.cpu_ms, cost.summary["server_ms_median"], cost.summary["server_ms_p99"])
        print_row(cost.name, f"{unit:.1f}" if unit else "-",
                  *(f"{ms:.1f} ({ms / unit:.2f})" if unit else f"{ms:.1f}" for ms in times),
                  f"{cost.megabytes:.0f}",
                  f"{8e-6 * cost.summary['bytes_sent'] / cost.seconds:.1f}")


def print_stages(costs: list[Cost]) -> None:
    columns = [{key.removeprefix("cpu_ms_"): ms / cost.summary["frames"]
                for key, ms in cost.summary["diagnostics"].items() if key.startswith("cpu_ms_")}
               for cost in costs]
    print_header("CPU, ms a frame", *(cost.name for cost in costs))
    for stage in sorted({stage for column in columns for stage in column}):
        print_row(stage, *(f"{column.get(stage, 0):.2f}" for column in columns))
    print_row("gRPC, decoding and the store", *(f"{cost.cpu_ms - sum(column.values()):.2f}"
                                                for cost, column in zip(costs, columns)))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark recordings", description=__doc__)
    parser.add_argument("sources", nargs="+", metavar="SOURCE",
                        help="a recording, a folder of recordings, or sim:NAME")
    parser.add_argument("--stream", default="", metavar="'FLAGS'",
                        help="more flags for waymark stream, as --stream='--codec raw'")
    parser.add_argument("--free-scale", action="store_true", help="also fit the scale")
    arguments = parser.parse_args()
    print_header("Source", "Tracked", "In one map", "Live error, m", "Final error, m",
                 "Inside 2 sigma", "Median, sigma")
    costs = [measure(source, shlex.split(arguments.stream), arguments.free_scale)
             for given in arguments.sources for source in expand(given)]
    for table in (print_costs, print_stages):
        print()
        table(costs)


if __name__ == "__main__":
    main()
