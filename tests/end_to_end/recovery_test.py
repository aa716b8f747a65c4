"""What an operator's server must bear: floods, full disks, hangs, poolers and backups."""

import json
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from layouts import https_get, pooled_postgres, replicas
from product import BIN, ROOT, await_true, connect, fresh_server, running

SHORT = ["--frames=30", "--map=home"]


class Recovery(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def walk(self, server, *flags):
        """Starts an endless walk, and returns its process and its id once a frame is saved."""
        walker = self.enterContext(running(server.command(
            "stream", "sim:long-1000", "--realtime", *flags)))

        def open_ids():
            sessions = json.loads(server.run("sessions", "list", "--json"))
            return [session["id"] for session in sessions
                    if session["state"] == "open" and session["frames"] > 0]
        await_true("the walk", open_ids)
        return walker, open_ids()[0]

    def fill(self, disk, server):
        with self.assertRaises(OSError), open(disk / "filler", "ab", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))
        await_true("the disk to count as full", lambda: server.get("/readyz")[0] == 503)
        self.assertEqual(server.get("/readyz?exclude=store")[0], 200)

    def test_idle_connections_are_reported_and_the_server_accepts_again(self):
        server = self.enterContext(fresh_server())
        resource.prlimit(server.pid, resource.RLIMIT_NOFILE, (128, 128))
        idle = [self.enterContext(connect(server.address)) for _ in range(150)]
        await_true("the refusal", lambda: server.get("/readyz")[0] == 503)
        self.assertEqual(server.get("/api/v1/sessions")[0], 200)
        await_true("the log", lambda: "limit of open files" in server.log())
        for connection in idle:
            connection.close()
        await_true("room", lambda: server.get("/readyz")[0] == 200)
        self.assertEqual(server.stream("sim:corridor", SHORT).summary["tracked"], 30)

    def test_a_full_disk_is_reported_after_a_restart_and_deleting_mends_it(self):
        disk = self.folder / "disk"
        disk.mkdir()
        if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=48m", "none", disk],
                          capture_output=True, check=False).returncode != 0:
            self.skipTest("this user may not mount a small disk")
        self.addCleanup(subprocess.run, ["umount", disk], check=True)
        flags = ["--store", f"{disk}/store.db"]
        with fresh_server(self.folder, flags) as server:
            first = server.stream("sim:long-20", ["--map=home"]).summary["session"]
            walker, second = self.walk(server, "--map=home", "--reconnect=0")
            self.fill(disk, server)
            server.kill()
            walker.wait()
        with fresh_server(self.folder, flags) as server:
            self.fill(disk, server)
            server.run("maps", "delete", "home")
            server.run("sessions", "delete", first, second)
            await_true("room", lambda: server.get("/readyz")[0] == 200)
            self.assertEqual(server.stream("sim:corridor", SHORT).summary["warnings"], [])

    def test_readers_are_answered_while_a_replica_hangs(self):
        proxy, servers = self.enterContext(replicas())
        for hung in servers:
            os.kill(hung.pid, signal.SIGSTOP)
            try:
                for _ in range(2):
                    self.assertIn(b"sessions", https_get(proxy, "/api/v1/sessions", timeout=30))
                    subprocess.run(proxy.command("maps", "list"), timeout=30, check=True,
                                   capture_output=True)
            finally:
                os.kill(hung.pid, signal.SIGCONT)

    def test_two_replicas_work_behind_a_pooler_and_one_ends_the_others_session(self):
        url = self.enterContext(pooled_postgres())
        first, second = (self.enterContext(fresh_server(flags=["--store", url])) for _ in range(2))
        first.stream("sim:corridor", SHORT)
        self.assertGreater(second.stream("sim:corridor", SHORT).summary["in_map"], 0)
        second.run("maps", "revise", "home")
        walker, session = self.walk(first)
        second.run("sessions", "end", session)
        self.assertEqual(walker.wait(), 1)

    def test_a_backup_made_during_a_walk_is_a_store(self):
        copy = self.folder / "copy.db"
        with fresh_server() as server:
            run = server.stream("sim:corridor", SHORT)
            path = (run.out / "final.tum").read_text()
            self.walk(server)
            backup = [BIN / "waymark-server", f"--store={server.folder}/store.db", "--backup", copy]
            subprocess.run(backup, check=True, capture_output=True)
            self.assertEqual(copy.stat().st_mode & 0o777, 0o600)
            again = subprocess.run(backup, check=False, capture_output=True, text=True)
            self.assertEqual((again.returncode, "exists already" in again.stderr), (2, True))
        shutil.move(copy, self.folder / "store.db")
        with fresh_server(self.folder) as server:
            server.run("sessions", "export", run.summary["session"], f"{self.folder}/path.tum")
            self.assertEqual((self.folder / "path.tum").read_text(), path)
            visit = server.stream("sim:corridor", [*SHORT, "--localize"])
            self.assertGreater(visit.summary["in_map"], 0)

    def test_no_name_reaches_a_terminal_or_the_log_raw(self):
        name = "a\u202eb"
        server = self.enterContext(fresh_server())
        done = subprocess.run(server.command("stream", "sim:corridor", "--frames=2", "--map", name,
                                             "--name", "c\u009bd"),
                              capture_output=True, text=True, check=True)
        missing = subprocess.run(server.command("maps", "show", name + name), capture_output=True,
                                 text=True, check=False)
        listed = server.run("maps", "list", "--json")
        self.assertEqual(json.loads(listed)[0]["name"], name)
        shown = "".join([done.stdout, done.stderr, missing.stderr, listed, server.log(),
                         server.run("maps", "show", name), server.run("sessions", "list")])
        self.assertEqual({"\u202e", "\u009b"} & set(shown), set())


class ShippedFiles(unittest.TestCase):
    """No engine runs here, so these hold the files to what their tools' manuals ask."""

    def test_systemd_keeps_trying(self):
        unit = (ROOT / "deploy/waymark-server.service").read_text().split("[Service]")[0]
        self.assertIn("\nStartLimitIntervalSec=0\n", unit)

    def test_kubernetes_needs_no_affinity_and_keeps_its_pods_without_the_database(self):
        manifest = (ROOT / "deploy/kubernetes/server.yaml").read_text()
        self.assertNotIn("sessionAffinity", manifest)
        self.assertIn("/readyz?exclude=store", manifest)

    def test_the_replicas_share_no_tag(self):
        compose = (ROOT / "deploy/compose.replicas.yaml").read_text()
        self.assertNotIn("image:", compose.split("\nservices:")[0])

    def test_every_deployment_protects_its_maps(self):
        for name in ("compose.yaml", "compose.replicas.yaml", "kubernetes/server.yaml",
                     "waymark-server.service"):
            self.assertIn("WAYMARK_PROTECT_MAPS", (ROOT / "deploy" / name).read_text())
        with fresh_server(flags=["--protect-maps"]) as server, self.assertRaises(SystemExit):
            server.run("stream", "sim:corridor", *SHORT, "--set", "consensus=false")

    def test_the_certificate_is_for_a_server(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        subprocess.run([ROOT / "deploy/make-secrets", "--out", folder], check=True,
                       capture_output=True)
        usage = subprocess.check_output(["openssl", "x509", "-in", f"{folder}/tls.crt", "-noout",
                                         "-ext", "extendedKeyUsage"], text=True)
        self.assertIn("TLS Web Server Authentication", usage)

    def test_an_image_gets_every_library_that_its_program_loads_but_no_mesa(self):
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        subprocess.run([ROOT / "docker/gather", BIN / "waymark-server", root], check=True)
        loaded = subprocess.check_output(
            ["ldd", root / "usr/bin/waymark-server"], text=True,
            env={**os.environ, "LD_LIBRARY_PATH": f"{root}/usr/local/lib/waymark"})
        outside = {line.split()[0].split(".")[0] for line in loaded.splitlines()
                   if "=>" in line and str(root) not in line}
        self.assertLessEqual(outside, {"libc", "libm", "libdl", "libpthread", "libresolv", "librt",
                                       "libmvec"})
        self.assertNotIn("mesa", (root / "usr/local/share/doc/waymark/packages.txt").read_text())


if __name__ == "__main__":
    unittest.main()
