"""How the service bears bad links, kills, the loss of a replica, and many sessions."""

import json
import os
import random
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

import scoring
from layouts import faulty_proxy, https_get, replicas
from product import Server, free_port, fresh_server, print_header, print_row, run_trial


def count_lines(file: Path) -> int:
    return file.read_text().count("\n") if file.exists() else 0


def await_poses(out: Path, count: int, client: "subprocess.Popen[str]") -> None:
    while count_lines(out / "odometry.tum") < count and client.poll() is None:
        time.sleep(0.002)


def links(source: str, flags: list[str]) -> None:
    print_header("Link", "Frames", "Tracked", "Dropped", "In the final path", "Reconnections",
                 "Mbit/s", "Round trip median, ms", "p99, ms", "Final error, m")
    for name, faults, cut in (("Sound", "", False), ("Reset for 3 s", "", True),
                              ("Silent for 3 s", "--silent", True),
                              ("5 Mbit/s, 50 ms each way", "--mbit=5 --delay-ms=50", False),
                              ("2 Mbit/s, 50 ms each way", "--mbit=2 --delay-ms=50", False)):
        with fresh_server() as server, faulty_proxy(server, faults.split()) as proxy:
            out = server.folder / "out"
            client = server.start_stream(source, out, ["--realtime", *flags])
            if cut:
                await_poses(out, 150, client)
                proxy.send_signal(signal.SIGUSR1)
                time.sleep(3)
                proxy.send_signal(signal.SIGUSR2)
            summary = server.finish_stream(client, out).summary
            final = scoring.load(out / "final.tum")
            truth = scoring.find_truth(source, out)
            seconds = scoring.duration(out)
            print_row(name, summary["frames"], summary["tracked"], summary["dropped"], len(final),
                      summary["reconnections"], f"{8e-6 * summary['bytes_sent'] / seconds:.1f}",
                      f"{summary['round_trip_ms_median']:.0f}",
                      f"{summary['round_trip_ms_p99']:.0f}",
                      "-" if truth is None else f"{scoring.rms_error(truth, final):.4f}")


def stored_path(server: Server, session: str) -> str:
    server.run("sessions", "export", session, str(server.folder / "stored.tum"))
    return (server.folder / "stored.tum").read_text()


def kills(source: str, flags: list[str]) -> None:
    """Each kill meets a live walk, and a run of short sessions that open, save and close."""
    chance = random.Random(1)
    finished: dict[str, str] = {}
    lost_seconds = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kill in range(50):
            with fresh_server(folder) as server:
                live = folder / f"live-{kill}"
                walker = server.start_stream(source, live, ["--realtime", "--reconnect=0", *flags])
                await_poses(live, 1, walker)
                threading.Timer(chance.uniform(0.05, 2.5), server.kill).start()
                while walker.poll() is None:
                    short = server.start_stream(
                        source, folder / "short", ["--frames=25", "--map=home", "--reconnect=0"])
                    if short.wait() != 0:
                        break
                    summary = json.loads((folder / "short/summary.json").read_text())
                    finished[summary["session"]] = (folder / "short/final.tum").read_text()
                open_session = walker.communicate()[1].split("as session ")[1].split()[0]
            with fresh_server(folder) as server:
                answered = scoring.load(live / "odometry.tum")[:, 0]
                stored = stored_path(server, open_session).splitlines()
                last = float(stored[-1].split()[0]) if stored else answered[0]
                lost_seconds.append(max(answered[-1] - last, 0))
                server.run("maps", "export", "home", str(folder / "home.waymark"))
        with fresh_server(folder) as server:
            damaged = sum(stored_path(server, id) != path for id, path in finished.items())
    print_header("Kills", "Finished sessions", "Of those, missing or changed",
                 "Most lost of an open one, s")
    print_row(len(lost_seconds), len(finished), damaged, f"{max(lost_seconds):.2f}")


def ask(server: Server, route: str) -> Any:
    return json.loads(server.get(f"/api/v1/{route}")[1])


def list_all(server: Server, route: str, field: str) -> list[Any]:
    page = ask(server, route)
    items = list(page[field])
    while page["next_page_token"]:
        page = ask(server, f"{route}&page_token={page['next_page_token']}")
        items += page[field]
    return items


def position_of(transform: Any) -> list[float]:
    return [transform["translation"][axis] for axis in "xyz"]


def restarts(source: str, flags: list[str]) -> None:
    """A live walk whose server is killed every 20 poses, and is back at once."""
    print_header("Map", "Restarts", "Tracked", "In the final path", "Final error, m")
    for name, more_flags in (("Its own", flags), ("Named", ["--map=home", *flags])):
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            listen = ["--listen", f"127.0.0.1:{free_port()}"]
            out = folder / "out"
            server = stack.enter_context(fresh_server(folder, listen))
            client = server.start_stream(source, out, ["--realtime", *more_flags])
            for _ in range(15):
                await_poses(out, count_lines(out / "odometry.tum") + 20, client)
                if client.poll() is not None:
                    break
                server.kill()
                server.await_exit()
                server = stack.enter_context(fresh_server(folder, listen))
            summary = server.finish_stream(client, out).summary
            final = scoring.load(out / "final.tum")
            truth = scoring.find_truth(source, out)
            print_row(name, summary["restarts"], len(final) + summary["unjoined"], len(final),
                      "-" if truth is None else f"{scoring.rms_error(truth, final):.4f}")


def outage(source: str, flags: list[str]) -> None:
    """A live walk whose server is killed and is back 10 s later. It needs a ground truth."""
    print_header("Killed after, poses", "Answered in the map", "Worst of those, m",
                 "In the final path", "Worst of those, m", "Pieces of the stored map",
                 "Worst keyframe of the first, m")
    # Between saves, so that some frames are replayed before the gap.
    for poses in (50, 115, 175, 265):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            listen = ["--listen", f"127.0.0.1:{free_port()}"]
            out = folder / "out"
            with fresh_server(folder, listen) as server:
                client = server.start_stream(source, out, ["--realtime", "--map=home", *flags])
                await_poses(out, poses, client)
                server.kill()
            time.sleep(10)
            with fresh_server(folder, listen) as server:
                session = server.finish_stream(client, out).summary["session"]
                answered = list_all(server, f"sessions/{session}/poses?trajectory=LIVE", "poses")
                keyframes = list_all(server, "map/keyframes?name=home", "keyframes")
            truth = scoring.find_truth(source, out)
            if truth is None:
                raise SystemExit(f"{source} has no ground truth")
            live = np.array([[1e-9 * int(pose["time_ns"]), *position_of(pose["map_from_camera"])]
                             for pose in answered if pose["in_map"]])
            final = scoring.load(out / "final.tum")
            first_piece = np.array([position_of(keyframe["piece_from_camera"]) for keyframe in
                                    keyframes if keyframe["piece"] == keyframes[0]["piece"]])
            # The map's frame is that of the first pose, so no fit can hide an error.
            in_map = scoring.seen_from(truth, live[0, 0])
            print_row(poses, len(live), f"{scoring.distances(in_map, live).max():.3f}",
                      len(final), f"{scoring.distances(in_map, final).max():.3f}",
                      len({keyframe["piece"] for keyframe in keyframes}),
                      f"{scoring.distances_from_path(in_map, first_piece).max():.3f}")


def failover(source: str, flags: list[str]) -> None:
    print_header("Killed after, poses", "Back in its map after, s", "Frames",
                 "Answered as tracking", "Of those, not in the final path", "Final error, m")
    for poses in (60, 150, 260, 380):
        with replicas() as (proxy, servers):
            out = proxy.folder / "out"
            client = proxy.start_stream(source, out, ["--realtime", "--map=home", *flags])
            await_poses(out, poses, client)
            session = json.loads(proxy.run("sessions", "list", "--json"))[0]["id"]
            serving, other = sorted(servers, key=lambda server: session not in server.log())
            serving.kill()
            killed = time.monotonic()
            back = "never"
            with subprocess.Popen(other.command("pose", session, "--follow", "--json"),
                                  stdout=subprocess.PIPE, text=True) as follower:
                for pose in map(json.loads, follower.stdout or []):
                    if pose["relocalizations"] > 0 and pose["in_map"]:
                        back = f"{time.monotonic() - killed:.2f}"
                        follower.terminate()
                        break
            summary = proxy.finish_stream(client, out).summary
            final = scoring.load(out / "final.tum")
            truth = scoring.find_truth(source, out)
            answered = scoring.load(out / "odometry.tum")[:, 0]
            print_row(poses, back, summary["frames"], len(answered),
                      len(np.setdiff1d(answered, final[:, 0])),
                      "-" if truth is None else f"{scoring.rms_error(truth, final):.4f}")


def hang(source: str, flags: list[str]) -> None:
    """Readers behind nginx, while one of two replicas is stopped."""
    print_header("Reader", "Answers", "Slowest, s")
    with replicas() as (proxy, servers):
        proxy.stream(source, ["--frames=30", *flags])
        readers: dict[str, Callable[[], object]] = {
            "HTTP": lambda: https_get(proxy, "/api/v1/sessions", timeout=70),
            "gRPC": lambda: proxy.run("sessions", "list")}
        os.kill(servers[0].pid, signal.SIGSTOP)
        try:
            for name, read in readers.items():
                seconds = []
                for _ in range(10):
                    start = time.monotonic()
                    read()
                    seconds.append(time.monotonic() - start)
                print_row(name, len(seconds), f"{max(seconds):.2f}")
        finally:
            os.kill(servers[0].pid, signal.SIGCONT)


def memory(source: str, flags: list[str]) -> None:
    print_header("Sessions", "Resident memory, MB")
    with fresh_server() as server:
        for count in range(1, 201):
            server.run("stream", source, "--frames=20", f"--map=map-{count // 4}", *flags)
            if count in (10, 50, 100, 200):
                time.sleep(1)
                print_row(count, f"{server.megabytes('VmRSS'):.1f}")


TRIALS: dict[str, Callable[[str, list[str]], None]] = {
    "links": links, "kills": kills, "restarts": restarts, "outage": outage, "failover": failover,
    "hang": hang, "memory": memory}

if __name__ == "__main__":
    run_trial("faults", __doc__, TRIALS)
