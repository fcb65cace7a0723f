"""A private PostgreSQL on loopback, in a temporary folder."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

# PostgreSQL refuses to run as root.
OWNER = "postgres" if os.geteuid() == 0 else None


def _programs() -> Path:
    packaged = map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = shutil.which("initdb") or max(packaged, default="")
    if not found:
        raise RuntimeError("PostgreSQL is not installed")
    return Path(found).parent


class Postgres:
    def __enter__(self) -> "Postgres":
        self.folder = Path(tempfile.mkdtemp(prefix="pivotlab-postgres-"))
        password = secrets.token_hex()
        (self.folder / "password").write_text(password)
        if OWNER:
            shutil.chown(self.folder, OWNER)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"postgresql://pivotlab:{password}@127.0.0.1:{self.port}/postgres"
        access = ["--username=pivotlab", "--pwfile=password", "--auth=scram-sha-256"]
        self._run("initdb", *access, "--encoding=UTF8", "--no-locale", "--no-sync")
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.crash()
        shutil.rmtree(self.folder)

    def start(self) -> None:
        options = f"-h 127.0.0.1 -p {self.port} -k ''"
        # Waiting for the disk guards against a loss of power, and would double the tests' time.
        options += " -c fsync=off" * ("pytest" in sys.modules)
        self._run("pg_ctl", "start", "--wait", "--log=log", f"--options={options}")

    def crash(self) -> None:
        """Stop without a checkpoint, so that the next start has to recover."""
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def _run(self, program: str, *arguments: str) -> None:
        command = [str(_programs() / program), "--pgdata=data", *arguments]
        subprocess.run(command, cwd=self.folder, user=OWNER, stdout=subprocess.DEVNULL, check=True)
