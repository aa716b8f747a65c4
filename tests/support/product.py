"""Runs the real server and client, and reads what they write."""

import argparse
import http.client
import json
import os
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WAYMARK_BUILD", ROOT / "build"))
BIN = BUILD / "bin"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def connect(address: str) -> socket.socket:
    host, port = address.rsplit(":", 1)
    return socket.create_connection((host, int(port)))


def await_true(what: str, condition: Callable[[], object]) -> None:
    """Gives up after a time that only a hang can reach."""
    deadline = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain for {what}")
        time.sleep(0.02)


def await_listening(address: str) -> None:
    def is_listening() -> bool:
        with suppress(ConnectionRefusedError), connect(address):
            return True
        return False
    await_true(address, is_listening)


def megabytes(pid: int, kind: str) -> float:
    """VmRSS is the resident memory, and VmHWM its peak. A process that has ended has none."""
    rest = Path(f"/proc/{pid}/status").read_text().partition(f"{kind}:")[2]
    return int(rest.split()[0]) * 1024 / 1e6 if rest else 0


@dataclass
class Run:
    """What `waymark stream` left behind."""

    out: Path
    summary: dict[str, Any]


@dataclass
class Server:
    pid: int
    address: str
    http: str
    folder: Path
    client_flags: Sequence[str] = ()

    def cpu_seconds(self) -> float:
        """User and system time of all threads so far."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def megabytes(self, kind: str) -> float:
        return megabytes(self.pid, kind)

    def log(self) -> str:
        return (self.folder / "server.log").read_text()

    def get(self, route: str) -> tuple[int, bytes]:
        """The status and the body."""
        with closing(http.client.HTTPConnection(self.http)) as connection:
            connection.request("GET", route)
            answer = connection.getresponse()
            return answer.status, answer.read()

    def kill(self) -> None:
        os.kill(self.pid, signal.SIGKILL)

    def await_exit(self) -> None:
        """Its port and its store are free then."""
        os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOWAIT)

    def command(self, *arguments: str) -> list[str]:
        return [str(BIN / "waymark"), *arguments, "--server", self.address, *self.client_flags]

    def run(self, *arguments: str) -> str:
        done = subprocess.run(self.command(*arguments), capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(arguments[:3])}: {done.stderr.strip()}")
        return done.stdout

    def rescale(self, walk: Path, arguments: Sequence[str]) -> Path:
        """The file lasts until the next call."""
        self.run("gait", "rescale", str(walk), str(self.folder / "rescaled.tum"), *arguments)
        return self.folder / "rescaled.tum"

    def start_stream(self, source: str, out: Path,
                     arguments: Sequence[str] = ()) -> "subprocess.Popen[str]":
        return subprocess.Popen(self.command("stream", source, "--out", str(out), *arguments),
                                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)

    @staticmethod
    def finish_stream(client: "subprocess.Popen[str]", out: Path) -> Run:
        errors = client.communicate()[1]
        if client.returncode != 0:
            raise SystemExit(errors.strip())
        return Run(out, json.loads((out / "summary.json").read_text()))

    def stream(self, source: str, arguments: Sequence[str] = ()) -> Run:
        out = Path(tempfile.mkdtemp(dir=self.folder))
        return self.finish_stream(self.start_stream(source, out, arguments), out)


@contextmanager
def running(command: Sequence[str], log: Path = Path(os.devnull),
            user: str | None = None) -> Iterator["subprocess.Popen[str]"]:
    """A process that is stopped on the way out."""
    with log.open("w") as errors, subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, user=user) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def fresh_server(folder: Path | None = None, flags: Sequence[str] = ()) -> Iterator[Server]:
    """A server on loopback. Without a folder, its store and its runs' files last as it does."""
    with ExitStack() as stack:
        folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        store = [] if "--store" in flags else ["--store", f"{folder}/store.db"]
        listen = [] if "--listen" in flags else ["--listen", "127.0.0.1:0"]
        http = [] if "--http" in flags else ["--http", "127.0.0.1:0"]
        process = stack.enter_context(running(
            [str(BIN / "waymark-server"), *listen, *http, *store, *flags],
            folder / "server.log"))
        assert process.stdout is not None
        lines = [process.stdout.readline().split() for _ in range(3)]
        if not lines[2]:
            raise SystemExit(f"the server did not start: {(folder / 'server.log').read_text()}")
        yield Server(process.pid, lines[1][-1], lines[2][-1], folder)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|" + "---|" * len(names))


def run_trial(benchmark: str, about: str,
              trials: dict[str, Callable[[str, list[str]], None]]) -> None:
    """The command line of a benchmark whose trials each take a source and flags."""
    parser = argparse.ArgumentParser(prog=f"scripts/benchmark {benchmark}", description=about,
                                     epilog="Further flags go to waymark stream.")
    parser.add_argument("trial", choices=trials)
    parser.add_argument("source", nargs="?", default="sim:loop", help="a folder, or sim:NAME")
    arguments, flags = parser.parse_known_args()
    trials[arguments.trial](arguments.source, flags)
