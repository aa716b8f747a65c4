"""A short and a long simulated walk, each into a map of its own."""

import argparse

from product import fresh_server, print_header, print_row

TRACKER_STAGES = ("motion", "pyramid", "flow", "search", "update", "keyframe")


def measure(metres: int, no_imu: bool) -> None:
    source = f"sim:long-{metres}"
    flags = ["--codec", "raw", "--map", "walk", *(["--no-imu"] if no_imu else [])]
    with fresh_server() as server:
        summary = server.stream(source, flags).summary
        tracker_ms = sum(summary["diagnostics"][f"cpu_ms_{stage}"] for stage in TRACKER_STAGES)
        memory = server.megabytes('VmHWM')
        stored = sum(file.stat().st_size for file in server.folder.glob("store.db*")
                     if not file.name.endswith("-reserve"))

        # Other decor is never recognized, so every keyframe of this visit queries the whole map.
        before = server.cpu_seconds()
        server.stream(source, [*flags, "--localize", "--frames", "1"])
        opening = server.cpu_seconds() - before
        visit = server.stream("sim:long-30", [*flags, "--localize", "--seed", "2"]).summary
        query_ms = visit["diagnostics"]["cpu_ms_recognition"] / visit["diagnostics"]["keyframes"]

        print_row(f"{metres} m", f"{summary['final_error_m']:.2f}",
                  f"{tracker_ms / summary['frames']:.2f}", f"{memory:.0f}",
                  f"{stored / 1000 / summary['path_length_m']:.0f}", f"{opening:.2f}",
                  f"{query_ms:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark long_walk", description=__doc__)
    parser.add_argument("metres", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--no-imu", action="store_true", help="leave the IMU out")
    arguments = parser.parse_args()
    print_header("Walk", "Final error, m", "Tracker, ms a frame", "Peak memory, MB",
                 "Stored, kB a metre", "Opening, s", "Place query, ms")
    for metres in arguments.metres:
        measure(metres, arguments.no_imu)


if __name__ == "__main__":
    main()
