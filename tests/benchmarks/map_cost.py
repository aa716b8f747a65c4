"""What a long visit costs, and a large map."""

import argparse
import json
import statistics
import subprocess
import time

from product import BUILD, Server, fresh_server, print_header, print_row

FLAGS = ["--codec", "raw", "--map", "place"]


def long_visit(laps: int) -> None:
    print_header("Walked, min", "In the map", "Final error, m", "Peak memory, MB")
    with fresh_server() as first:
        first.stream("sim:laps-1", FLAGS)
        first.run("maps", "export", "place", str(first.folder / "place.waymark"))
        with fresh_server() as server:
            server.run("maps", "import", "place", str(first.folder / "place.waymark"))
            for count in (max(laps // 20, 1), laps):
                summary = server.stream(f"sim:laps-{count}", [*FLAGS, "--localize"]).summary
                print_row(f"{summary['frames'] / 20 / 60:.0f}",
                          f"{100 * summary['in_map'] / summary['frames']:.1f} %",
                          f"{summary['final_error_m']:.3f}", f"{server.megabytes('VmHWM'):.0f}")


def page_ms(server: Server, route: str) -> tuple[float, int]:
    """The median time of a page of landmarks, and their number."""
    times = []
    for _ in range(11):
        start = time.perf_counter()
        body = server.get(route)[1]
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times), len(json.loads(body)["landmarks"])


def large_map(copies: int) -> None:
    print_header("Map, km", "Keyframes", "Opening, s", "Then found after, s",
                 "A region's page, ms", "Its landmarks")
    with fresh_server() as server:
        server.stream("sim:long-200", FLAGS)
        one, large = server.folder / "one.waymark", server.folder / "large.waymark"
        server.run("maps", "export", "place", str(one))
        subprocess.run([BUILD / "tests/bin/large_map", large, one, str(copies)], check=True)
        described = json.loads(server.run("maps", "import", "large", str(large), "--json"))
        visit = ["--codec", "raw", "--map", "large", "--localize"]
        start = time.perf_counter()
        server.stream("sim:long-200", [*visit, "--frames", "1"])
        opening = time.perf_counter() - start
        found = server.stream("sim:long-200", [*visit, "--seconds", "5"]).summary["found_after_s"]
        box = "&".join(f"region.box.{end}.{axis}={value}"
                       for end, value in (("min", -5), ("max", 5)) for axis in "xyz")
        milliseconds, count = page_ms(server, f"/api/v1/map/landmarks?name=large&{box}")
        print_row(f"{0.2 * copies:g}", described["keyframes"], f"{opening:.2f}", found,
                  f"{milliseconds:.0f}", count)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark map_cost", description=__doc__)
    parser.add_argument("trial", choices=["visit", "large"])
    parser.add_argument("count", type=int, nargs="?",
                        help="laps of 22 m, by default 200; or copies of 200 m, by default 50")
    arguments = parser.parse_args()
    if arguments.trial == "visit":
        long_visit(arguments.count or 200)
    else:
        large_map(arguments.count or 50)


if __name__ == "__main__":
    main()
