"""Maps one recording, then localizes others in that map. Their truths must share a frame."""

import argparse
import shlex
from pathlib import Path

import numpy as np

import scoring
from product import Run, fresh_server, print_header, print_row


def error_cells(source: str, run: Run, world_from_map: scoring.Fit | None) -> list[str]:
    truth = scoring.find_truth(source, run.out)
    if truth is None or world_from_map is None or run.summary["in_map"] == 0:
        return ["-"] * 3
    live = scoring.load(run.out / "live.tum")
    live[:, 1:4] = world_from_map.apply(live[:, 1:4])
    errors = scoring.distances(truth, live)
    accuracies = scoring.load(run.out / "accuracy.txt")[:, 1]
    return [f"{errors.max():.3f}", f"{100 * np.mean(errors < accuracies):.0f} %",
            f"{np.median(accuracies):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark visits", description=__doc__)
    parser.add_argument("mapped", metavar="SOURCE", help="a recording, or sim:NAME")
    parser.add_argument("visits", nargs="+", metavar="VISIT", help="likewise, with its flags")
    parser.add_argument("--stream", default="", metavar="'FLAGS'",
                        help="more flags for every waymark stream")
    arguments = parser.parse_args()
    flags = ["--map=place", *shlex.split(arguments.stream)]
    print_header("Visit", "Found after, s", "In the map", "Worst error, m", "Inside its accuracy",
                 "Median accuracy, m")
    with fresh_server() as server:
        mapping = server.stream(arguments.mapped, flags)
        truth = scoring.find_truth(arguments.mapped, mapping.out)
        fit = None if truth is None else scoring.Fit.of(truth,
                                                        scoring.load(mapping.out / "final.tum"))
        for visit in arguments.visits:
            source, *own_flags = shlex.split(visit)
            run = server.stream(source, ["--localize", *flags, *own_flags])
            found = run.summary["found_after_s"]
            print_row(" ".join([Path(source).name, *own_flags]),
                      "never" if found is None else f"{found:.2f}",
                      f"{100 * run.summary['in_map'] / run.summary['frames']:.1f} %",
                      *error_cells(source, run, fit))


if __name__ == "__main__":
    main()
