"""What a client costs, and how a server bears many sessions, many watchers and a large map."""

import os
import socket
import statistics
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2

from browser import chromium
from product import BUILD, Server, fresh_server, megabytes, print_header, print_row, run_trial

SESSIONS = 8
WATCHERS, STALLED = 100, 20


def record(server: Server, source: str, codec: str) -> str:
    """The source as files in this codec, so that playing it costs little."""
    folder = str(server.folder / codec)
    server.run("stream", source, "--codec", codec, "--record", folder)
    return folder


def uncompressed(recording: Path) -> None:
    """Makes its images PGM, which costs as little to read as a camera's frames."""
    for image in recording.glob("mav0/cam*/data/*.png"):
        cv2.imwrite(str(image.with_suffix(".pgm")), cv2.imread(str(image), cv2.IMREAD_GRAYSCALE))
        image.unlink()
    for stamps in recording.glob("mav0/cam*/data.csv"):
        stamps.write_text(stamps.read_text().replace(".png", ".pgm"))


def client(source: str, flags: list[str]) -> None:
    print_header("Input", "Codec", "Share of a core", "Memory, MB")
    with fresh_server() as server:
        recording = record(server, source, "png")
        for files, codec in (("PNG", "jpeg"), ("PGM", "jpeg"), ("PGM", "h264")):
            if files == "PGM":
                uncompressed(Path(recording))
            start = time.monotonic()
            walker = server.start_stream(recording, server.folder / "out",
                                         ["--realtime", "--codec", codec, *flags])
            # The kernel's own peak for a child would count this process too.
            peak_mb = 0.0
            while not (ended := os.wait4(walker.pid, os.WNOHANG))[0]:
                peak_mb = max(peak_mb, megabytes(walker.pid, "VmHWM"))
                time.sleep(0.02)
            _, status, usage = ended
            if status != 0:
                raise SystemExit(walker.communicate()[1])
            share = (usage.ru_utime + usage.ru_stime) / (time.monotonic() - start)
            print_row(files, codec, f"{100 * share:.1f} %", f"{peak_mb:.0f}")


def sessions(source: str, flags: list[str]) -> None:
    """The clients run on the same cores."""
    print_header("Sessions", "Starts apart, s", "Most dropped", "Worst p99 round trip, ms", "Cores",
                 "Peak memory, MB", "For each, MB")
    with fresh_server() as recorder:
        recording = record(recorder, source, "jpeg")
        for apart in (0.5, 0):
            with fresh_server() as server:
                start, walkers = time.monotonic(), {}
                for out in (server.folder / str(i) for i in range(SESSIONS)):
                    walkers[out] = server.start_stream(recording, out, ["--realtime", *flags])
                    time.sleep(apart)
                runs = [server.finish_stream(each, out).summary for out, each in walkers.items()]
                peak_mb = server.megabytes("VmHWM")
                print_row(SESSIONS, apart,
                          f"{max(100 * run['dropped'] / run['frames'] for run in runs):.2f} %",
                          f"{max(run['round_trip_ms_p99'] for run in runs):.0f}",
                          f"{server.cpu_seconds() / (time.monotonic() - start):.2f}",
                          f"{peak_mb:.0f}", f"{peak_mb / SESSIONS:.0f}")


def watch(address: str, session: str) -> None:
    """Some watchers never read. The others are read a few times a second."""
    host, port = address.split(":")
    request = f"GET /api/v1/events?session={session} HTTP/1.1\r\nHost: {host}\r\n\r\n"
    feeds = [socket.socket() for _ in range(WATCHERS)]
    for number, feed in enumerate(feeds):
        if number < STALLED:
            feed.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        feed.connect((host, int(port)))
        feed.sendall(request.encode())
        if b" 200 " not in feed.recv(100):
            raise SystemExit("a watcher was refused")
    while all(feed.recv(1 << 16) for feed in feeds[STALLED:]):
        time.sleep(0.25)


def watchers(source: str, flags: list[str]) -> None:
    print_header("Watchers", "Answer, median, ms", "p99, ms", "Round trip, median, ms", "Dropped")
    with fresh_server() as server:
        recording = record(server, source, "jpeg")
        for watched in (False, True) * 2:
            out = server.folder / "out"
            walker = server.start_stream(recording, out, ["--realtime", *flags])
            session = next(line for line in walker.stderr or [] if "as session" in line).split()[-1]
            with ThreadPoolExecutor() as pool:
                feeds = pool.submit(watch, server.http, session) if watched else None
                run = server.finish_stream(walker, out).summary
                if feeds:
                    feeds.result()
            print_row(WATCHERS * watched, *(f"{run[key]:.2f}" for key in (
                "server_ms_median", "server_ms_p99", "round_trip_ms_median")), run["dropped"])


def dashboard(_source: str, _flags: list[str]) -> None:
    """From the address to the drawn points, of a map that the server has not shown before."""
    with fresh_server() as server, chromium() as browser:
        file = server.folder / "large.waymark"
        subprocess.run([BUILD / "tests/bin/large_map", file], check=True)
        seconds = []
        for name in ("a", "b", "c"):
            server.run("maps", "import", name, str(file))
            browser.driver.get("about:blank")
            start = time.monotonic()
            browser.driver.get(f"http://{server.http}/#/maps/{name}")
            browser.wait("$('.viewer')?.dataset.drawn === '200000'")
            seconds.append(time.monotonic() - start)
        print_header("Landmarks", "Opens in, s: median", "Longest")
        print_row("200,000", f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")


TRIALS: dict[str, Callable[[str, list[str]], None]] = {
    "client": client, "sessions": sessions, "watchers": watchers, "dashboard": dashboard}

if __name__ == "__main__":
    run_trial("load", __doc__, TRIALS)
