"""Runs the real server and client, and reads what they write."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BIN = Path(__file__).resolve().parents[2] / "build" / "bin"


@dataclass
class Run:
    """What `waymark stream` left behind."""

    out: Path
    summary: dict[str, Any]


@dataclass
class Server:
    pid: int
    address: str
    folder: Path

    def cpu_seconds(self) -> float:
        """User and system time of all threads so far."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6

    def command(self, *arguments: str) -> list[str]:
        return [str(BIN / "waymark"), *arguments, "--server", self.address]

    def run(self, *arguments: str) -> None:
        done = subprocess.run(self.command(*arguments), capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(arguments[:3])}: {done.stderr.strip()}")

    def rescale(self, walk: Path, arguments: Sequence[str]) -> Path:
        """The file lasts until the next call."""
        self.run("gait", "rescale", str(walk), str(self.folder / "rescaled.tum"), *arguments)
        return self.folder / "rescaled.tum"

    def stream(self, source: str, arguments: Sequence[str] = ()) -> Run:
        out = Path(tempfile.mkdtemp(dir=self.folder))
        self.run("stream", source, "--out", str(out), *arguments)
        return Run(out, json.loads((out / "summary.json").read_text()))


@contextmanager
def fresh_server() -> Iterator[Server]:
    """A server on loopback with an empty store. Its runs' files last as long as it does."""
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            [BIN / "waymark-server", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0",
             "--store", f"{folder}/store.db"],
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout is not None
            line = next((line for line in process.stdout if line.startswith("gRPC")), None)
            if not line:
                raise SystemExit("waymark-server did not start")
            yield Server(process.pid, line.split()[-1], Path(folder))
        finally:
            process.terminate()


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print("|" + "---|" * len(names))
