"""`annal serve --witness` with aics-witness, another implementation of C2SP tlog-witness."""

import hashlib
import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import httpx2
import pytest

from admin_api import assert_eventually
from annal_server import PATIENCE_SECONDS, Annal
from programs import DataFolder, find, free_ports, is_listening, running

NAME = "witness.example.org/w1"


def get(url: str) -> str:
    answer = httpx2.get(url, timeout=PATIENCE_SECONDS, trust_env=False)
    return answer.text if answer.is_success else ""


class Witness:
    def __init__(self, folder: Path, log_key: str) -> None:
        self.environment = {"AICS_WITNESS_CONFIG": str(folder / "witness.json")}
        self.log_key, self.origin = log_key, log_key.split("+")[0]
        self.key = self.run("init", "--name", NAME).strip()
        self.run("add-log", "--origin", self.origin, "--vkey", log_key)
        [self.port], self.log = free_ports(1), folder / "witness.log"
        self.url = f"http://127.0.0.1:{self.port}"
        self.flags = ["--witness", f"{self.url} {self.key}", "--witness-interval", "1s"]

    def run(self, *arguments: str | Path, program: str = "aics-witness") -> str:
        command = [find(program), *arguments]
        return subprocess.check_output(
            command, env=self.environment, text=True, timeout=PATIENCE_SECONDS
        )

    def latest(self) -> str:
        return get(f"{self.url}/{hashlib.sha256(self.origin.encode()).hexdigest()}/checkpoint")


@pytest.fixture
def data(tmp_path: Path) -> DataFolder:
    folder = DataFolder(tmp_path / "data")
    with folder.serve():
        return folder


@pytest.fixture
def witness(data: DataFolder, tmp_path: Path) -> Iterator[Witness]:
    own = Witness(tmp_path, data.run("log", "key").strip())
    command = [find("aics-witness"), "serve", "--listen", f"127.0.0.1:{own.port}"]
    with own.log.open("w") as log, running(*command, env=own.environment, stderr=log):
        assert_eventually(lambda: is_listening(own.port), True)
        yield own


def witnessed(annal: Annal, data: DataFolder) -> str:
    """The witnessed checkpoint, once it covers every record."""
    url, size = f"{annal.url}/checkpoint/witnessed", len(data.records())
    assert_eventually(lambda: get(url).splitlines()[1:2], [str(size)])
    return get(url)


def test_a_log_is_cosigned_as_it_grows_and_after_a_restart(data, witness, tmp_path):
    assert "NOT WITNESSED" in data.refusal("log", "verify", "--witness", witness.key)
    with data.serve(*witness.flags) as annal:
        assert witnessed(annal, data) == witness.latest()
        data.import_users("first", 5)
        assert witnessed(annal, data) == witness.latest()
    assert "(409)" not in witness.log.read_text()

    # A server that starts does not know the witness's size, and learns it from a refusal.
    with data.serve(*witness.flags) as annal:
        data.import_users("second", 5)
        note = witnessed(annal, data)
        assert note == witness.latest()
    assert witness.log.read_text().count("(409)") == 1
    assert json.loads(witness.run("evidence")) == []

    (tmp_path / "note").write_text(note)
    keys = ["--origin", witness.origin, "--log-key", witness.log_key, "--witness-key", witness.key]
    check = ["verify-checkpoint", "--note", tmp_path / "note", *keys, "--quorum", "1"]
    assert json.loads(witness.run(*check, program="aics-tlog"))["witnesses"] == [NAME]

    for given in [witness.key, f"{witness.url} {witness.key}"]:
        assert NAME in data.run("log", "verify", "--witness", given)
    last = int(note.splitlines()[1]) - 1
    assert data.run("log", "prove", last, "--witness", witness.key).endswith(f"\n\n{note}")


def test_a_log_that_was_rolled_back_is_refused(data, witness, tmp_path, capfd):
    with data.serve(*witness.flags) as annal:
        old = witnessed(annal, data)
    rolled_back = DataFolder(shutil.copytree(data.path, tmp_path / "rolled-back"))
    with data.serve(*witness.flags) as annal:
        data.import_users("honest", 5)
        latest = witnessed(annal, data)

    def assert_refused(complaint: str) -> None:
        said = []

        def has_complained() -> bool:
            said.append(capfd.readouterr().err)
            return complaint in "".join(said)

        with rolled_back.serve(*witness.flags) as annal:
            assert_eventually(has_complained, True)
            assert get(f"{annal.url}/checkpoint/witnessed") == old
        assert witness.latest() == latest
        given = f"{witness.url} {witness.key}"
        assert NAME in rolled_back.refusal("log", "verify", "--witness", given)

    assert_refused("the end was cut off")
    with rolled_back.serve():
        rolled_back.import_users("other", 20)
    assert_refused("rewritten or rolled back")
    assert json.loads(witness.run("evidence"))
