"""Runs the binary under test, and reads its log."""

import json
import os
import select
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PATIENCE_SECONDS = 30

# A developer's own ANNAL_STORE, ANNAL_URL or AWS account must not reach the server under test.
ENVIRONMENT = {
    name: value for name, value in os.environ.items() if not name.startswith(("ANNAL_", "AWS_"))
}


class Annal:
    def __init__(self, binary: str, data: Path, url: str) -> None:
        self.url = url
        self.operator_key = (data / "operator.key").read_text().strip()
        self._export = [binary, "log", "export", "--data", data]
        self._size_at_start = len(self._records())

    def event_types(self) -> list[str]:
        """What was appended since the start. Counted refusals are written late, so are left out."""
        records = self._records()[self._size_at_start :]
        return [record["type"] for record in records if record["type"] != "RequestsRefused"]

    def _records(self) -> list[dict]:
        lines = subprocess.check_output(self._export, env=ENVIRONMENT, timeout=PATIENCE_SECONDS)
        return [json.loads(line) for line in lines.splitlines()]


@contextmanager
def serve(binary: str, data: Path, setup: Path, *more: str) -> Iterator[Annal]:
    """Serves on a free port of 127.0.0.1. Pytest shows the server's log if a test fails.

    Rules append their matches a moment late, which would disturb exact lists of records, so they
    are off unless `more` has `--demo` or `--rules on`.
    """
    flags = ["--listen", "127.0.0.1:0", "--data", data, "--apply", setup, "--json"]
    rules = [] if {"--demo", "--rules"} & set(more) else ["--rules", "off"]
    command = [binary, "serve", *flags, *rules, *more]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as server:
        try:
            readable, _, _ = select.select([server.stdout], [], [], PATIENCE_SECONDS)
            greeting = server.stdout.readline() if readable else None
            assert greeting, "annal did not start"
            yield Annal(binary, data, json.loads(greeting)["url"])
        finally:
            server.terminate()
            try:
                server.wait(PATIENCE_SECONDS)
            finally:
                server.kill()
