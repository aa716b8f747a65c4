"""Kills a server at random moments of mapping, upkeep and migration, and counts what is lost."""

import argparse
import gzip
import random
import shutil
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from product import BIN, ROOT, fresh_server, print_header, print_row

Rows = list[tuple[Any, ...]]
WALK = ["--map=home", "--codec=raw", "--reconnect=0"]


def select(folder: Path, sql: str) -> Rows:
    with closing(sqlite3.connect(f"file:{folder}/store.db?mode=ro", uri=True)) as store:
        return store.execute(sql).fetchall()


def content(folder: Path) -> list[Rows]:
    """Every row but the lease's, and whether SQLite finds the file sound."""
    tables = select(folder, "SELECT name FROM sqlite_master WHERE type = 'table'"
                    " AND name <> 'upkeep_lease' ORDER BY name")
    return [select(folder, "PRAGMA integrity_check"),
            *(sorted(select(folder, f"SELECT * FROM {name}")) for name, in tables)]


def all_or_nothing(store: bytes, is_done: Callable[[Path], bool], count: int) -> Counter[str]:
    """A server that starts on this store has one job, and is killed about when it does that."""
    chance = random.Random(1)

    def run(folder: Path, wait: Callable[[], object]) -> list[Rows]:
        shutil.rmtree(folder)
        folder.mkdir()
        (folder / "store.db").write_bytes(store)
        with subprocess.Popen([BIN / "waymark-server", "--listen=127.0.0.1:0", "--http=127.0.0.1:0",
                               f"--store={folder}/store.db"], stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as server:
            # The log appears when it first reads the store.
            while not (folder / "store.db-wal").exists() and server.poll() is None:
                time.sleep(0.0005)
            wait()
            server.kill()
        return content(folder)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "store.db").write_bytes(store)
        before = content(folder)
        seconds = []

        def await_done() -> None:
            start = time.monotonic()
            while not is_done(folder):
                time.sleep(0.002)
            seconds.append(time.monotonic() - start)
        after = run(folder, await_done)
        outcomes: Counter[str] = Counter()
        for _ in range(count):
            found = run(folder, lambda: time.sleep(chance.uniform(0, 1.2 * seconds[0])))
            outcomes["before" if found == before else "after" if found == after else "lost"] += 1
        return outcomes


def migration(count: int) -> Counter[str]:
    released = gzip.decompress((ROOT / "tests/release/fixtures/sqlite.db.gz").read_bytes())
    return all_or_nothing(
        released, lambda folder: select(folder, "SELECT version FROM waymark_schema") != [(2,)],
        count)


def upkeep(count: int) -> Counter[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with fresh_server(folder) as server:
            for flags in (WALK, [*WALK, "--rig=worn"], WALK):
                server.stream("sim:ell", flags)
            server.run("maps", "revise", "home")
        # As if the second walk had just been taken out, and upkeep were due.
        with closing(sqlite3.connect(folder / "store.db")) as store, store:
            for table in ("map_keyframes", "map_extents"):
                store.execute(f"DELETE FROM {table} WHERE id >> 32 = 2")
            store.execute("UPDATE maps SET upkeep_wanted = upkeep_done + 1")
        due = "SELECT 1 FROM maps WHERE upkeep_wanted > upkeep_done"
        return all_or_nothing((folder / "store.db").read_bytes(), lambda at: not select(at, due),
                              count)


def mapping(count: int) -> Counter[str]:
    """One store takes them all. What a client was told is saved must be there at the end."""
    chance = random.Random(1)
    paths: dict[str, str] = {}
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds = 0.0
        for number in range(count + 1):
            with fresh_server(folder) as server:
                start = time.monotonic()
                out = folder / f"out-{number}"
                client = server.start_stream("sim:robot", out, [*WALK, "--frames=8"])
                if number == 0:
                    client.wait()
                    seconds = time.monotonic() - start
                time.sleep(chance.uniform(0.3, 1.2) * seconds)
                server.kill()
                errors = client.communicate()[1]
                if client.returncode == 0:
                    session = errors.split("as session ")[1].split()[0]
                    paths[session] = (out / "final.tum").read_text()
                outcomes["after" if client.returncode == 0 else "before"] += number > 0
        with fresh_server(folder) as server:
            for session, path in paths.items():
                server.run("sessions", "export", session, str(folder / "stored.tum"))
                outcomes["lost"] += (folder / "stored.tum").read_text() != path
            server.run("maps", "revise", "home")
            visit = server.stream("sim:robot", [*WALK, "--frames=20", "--localize"])
            outcomes["lost"] += visit.summary["in_map"] == 0
        outcomes["lost"] += select(folder, "PRAGMA integrity_check") != [("ok",)]
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark kills", description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=334, help="of each kind")
    count = parser.parse_args().count
    print_header("During", "Kills", "Before it was done", "After", "Lost or half done")
    for trial in (migration, upkeep, mapping):
        outcomes = trial(count)
        print_row(trial.__name__.capitalize(), count, outcomes["before"], outcomes["after"],
                  outcomes["lost"])


if __name__ == "__main__":
    main()
