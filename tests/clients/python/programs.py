"""Finds and runs other people's programs, and annal's commands on a data folder."""

import json
import os
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from annal_server import ENVIRONMENT, PATIENCE_SECONDS, Annal, serve

TOOLS = Path(__file__).parents[3] / "target/tools"


def find(name: str) -> str:
    folders = [TOOLS / "clients/bin", TOOLS / "witness/bin", *os.get_exec_path()]
    found = shutil.which(name, path=os.pathsep.join(map(str, folders)))
    assert found, f"{name} is not installed; run scripts/install-test-tools"
    return found


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(*command: object, **options) -> Iterator[subprocess.Popen]:
    with subprocess.Popen([*map(str, command)], **({"env": ENVIRONMENT} | options)) as process:
        try:
            yield process
        finally:
            process.kill()


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._binary = os.environ["ANNAL_TEST_BINARY"]

    def serve(self, *flags: str) -> AbstractContextManager[Annal]:
        return serve(self._binary, self.path, Path(__file__).with_name("setup.toml"), *flags)

    def command(self, *arguments: object) -> list[str]:
        return [self._binary, *map(str, arguments), "--data", str(self.path)]

    def run(self, *arguments: object) -> str:
        ended = self._run(arguments)
        assert ended.returncode == 0, f"{ended.args}: {ended.stdout}{ended.stderr}"
        return ended.stdout

    def json(self, *arguments: object) -> dict:
        return json.loads(self.run(*arguments, "--json"))

    def refusal(self, *arguments: object) -> str:
        """What a command that must fail says."""
        ended = self._run(arguments)
        assert ended.returncode in (1, 2), f"{ended.args}: {ended.stdout}{ended.stderr}"
        return ended.stdout + ended.stderr

    def records(self) -> list[str]:
        return self.run("log", "export").splitlines()

    def import_users(self, prefix: str, count: int) -> None:
        rows = (f"{prefix}{number},{prefix}{number}@example.com\n" for number in range(count))
        file = self.path.with_name("users.csv")
        file.write_text("username,email\n" + "".join(rows))
        self.run("user", "import", file)

    def _run(self, arguments: tuple) -> subprocess.CompletedProcess:
        return subprocess.run(
            self.command(*arguments),
            env=ENVIRONMENT,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
