"""A real PostgreSQL server for the tests."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import psutil

PASSWORD = "s3cret-Passw0rd"


def programs():
    found = [shutil.which("pg_ctl"), *Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")]
    return next((Path(path).resolve().parent for path in found if path), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Postgres:
    def __init__(self, durable=False):
        self._options = "" if durable else "-F"  # no fsync
        self.port = free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="pbap-postgres-"))
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            shutil.chown(self._folder, self._user)
        self._call("initdb", "-N", "-Upbap", "-EUTF8", "-Ascram-sha-256", "--pwfile=password")
        self.start()

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories="
        self._call("pg_ctl", "start", "-l", "log", "-o", f"{self._options} {options}")

    def stop(self):
        self._call("pg_ctl", "stop", "-m", "immediate")

    def remove(self):
        self.stop()
        shutil.rmtree(self._folder)

    def processes(self):
        """The server's, with the one that starts the others first."""
        pid = int((self._folder / "data" / "postmaster.pid").read_text().split()[0])
        return [psutil.Process(pid), *psutil.Process(pid).children()]

    def url(self, database):
        return f"postgresql://pbap:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _call(self, program, *arguments):
        command = [programs() / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, capture_output=True)
