"""`annal log archive` and `annal restore` with SeaweedFS, in a bucket with object lock."""

import json
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

from admin_api import assert_eventually
from annal_server import ENVIRONMENT
from person import Person
from programs import DataFolder, find, running
from s3_server import ACCESS_KEY, S3, SECRET_KEY, seaweedfs

SEGMENT = 256


class Archive:
    """One test's prefix in the locked bucket, and its object of keys in the other."""

    def __init__(self, s3: S3, prefix: str) -> None:
        self._s3, self.prefix = s3, prefix
        self.url, self.keys = f"s3://evidence/{prefix}", f"s3://keys/{prefix}.json"
        self.command = ["log", "archive", "--to", self.url, "--keys-to", self.keys]

    def versions(self, folder: str = "") -> list[tuple[str, str]]:
        return self._s3.versions("evidence", f"{self.prefix}/{folder}")

    def get(self, name: str) -> bytes:
        return self._s3.request("GET", f"evidence/{name}")

    def records(self) -> list[str]:
        packed = b"".join(self.get(name) for name, _ in self.versions("records/"))
        return subprocess.check_output([find("zstd"), "-dc"], input=packed).decode().splitlines()

    def restore(self, original: DataFolder) -> DataFolder:
        restored = DataFolder(original.path.with_name("restored"))
        restored.path.mkdir(0o700)
        shutil.copy(original.path / "master.key", restored.path)
        restored.run("restore", self.url, "--keys", self.keys)
        restored.run("log", "verify")
        return restored


@pytest.fixture(scope="module")
def s3(tmp_path_factory: pytest.TempPathFactory) -> Iterator[S3]:
    with seaweedfs(tmp_path_factory.mktemp("s3")) as server, pytest.MonkeyPatch.context() as patch:
        server.create_bucket("evidence", is_locked=True)
        server.create_bucket("keys", is_locked=False)
        patch.setitem(ENVIRONMENT, "AWS_ENDPOINT_URL", server.url)
        patch.setitem(ENVIRONMENT, "AWS_ACCESS_KEY_ID", ACCESS_KEY)
        patch.setitem(ENVIRONMENT, "AWS_SECRET_ACCESS_KEY", SECRET_KEY)
        patch.setitem(ENVIRONMENT, "NO_PROXY", "127.0.0.1")
        yield server


@pytest.fixture
def archive(s3: S3, tmp_path: Path) -> Archive:
    return Archive(s3, tmp_path.name)


@pytest.fixture(scope="module")
def template(tmp_path_factory: pytest.TempPathFactory) -> DataFolder:
    """A log of more than two segments, in which a login has ended."""
    folder = DataFolder(tmp_path_factory.mktemp("template") / "data")
    with folder.serve() as annal:
        sign_in(annal.url)
        folder.import_users("user", 2 * SEGMENT)
        for name in ["First Name", "Second Name", "Third Name"]:
            folder.run("user", "update", "user1", "--name", name)
    return folder


@pytest.fixture
def data(template: DataFolder, tmp_path: Path) -> DataFolder:
    return DataFolder(shutil.copytree(template.path, tmp_path / "data"))


def sign_in(url: str) -> None:
    with Person(url, "ines", "a long first password") as ines:
        ines.sign_in_to_shop()


def test_locked_objects_are_written_once_and_equal_the_export(s3, archive, data):
    data.run(*archive.command, "--keep")
    with data.serve():
        data.import_users("later", 3)
    assert data.json(*archive.command, "--keep")["copied"] > 0
    written = archive.versions()
    assert data.json(*archive.command, "--keep")["copied"] == 0
    assert archive.versions() == written
    assert len(dict(written)) == len(written)

    name, version = archive.versions("records/")[0]
    s3.request("DELETE", f"evidence/{name}?versionId={version}", status=403)
    assert archive.records() == data.records()
    latest, _ = archive.versions("checkpoints/")[-1]
    assert archive.get(latest).decode() == data.run("log", "checkpoint")


def test_records_that_left_the_store_are_read_from_the_bucket(s3, archive, data):
    questions = [
        ("log", "export"),
        ("log", "prove", 7),
        ("log", "prove", SEGMENT + 7),
        ("timeline", "--user", "user7", "--json"),
    ]
    answers, size = [data.run(*own) for own in questions], len(data.records())
    assert all(answers)
    assert data.json(*archive.command, "--before", "now")["moved"] == size - size % SEGMENT
    assert [data.run(*own) for own in questions] == answers
    data.run("log", "verify")

    with s3.outage():
        for command in [("log", "export"), ("log", "verify")]:
            complaint = data.refusal(*command)
            assert archive.url in complaint
            assert SECRET_KEY not in complaint
    assert [data.run(*own) for own in questions] == answers
    with data.serve() as annal:
        sign_in(annal.url)
        assert data.json("user", "show", "user7")["email"] == "user7@example.com"


def test_nothing_leaves_the_store_unless_the_bucket_takes_it(s3, archive, data, monkeypatch):
    records = data.records()
    with monkeypatch.context() as patch:
        patch.setitem(ENVIRONMENT, "AWS_SECRET_ACCESS_KEY", "a wrong secret")
        complaint = data.refusal(*archive.command, "--before", "now")
        assert "SignatureDoesNotMatch" in complaint
    with s3.outage():
        complaint = data.refusal(*archive.command, "--before", "now")
        assert archive.url in complaint
        assert data.records() == records
    assert data.json(*archive.command, "--before", "now")["moved"] > 0
    assert archive.records() == records


def test_following_outlasts_an_outage_and_an_erasure_outlasts_a_restore(s3, archive, data):
    erased = data.run("timeline", "--user", "user7", "--json")
    assert "user7" in erased
    said = data.path.with_name("follow.txt")
    follow = data.command(*archive.command, "--follow", "--interval", "1s")

    def records_of_keys() -> int:
        return json.loads(s3.request("GET", f"keys/{archive.prefix}.json"))["records"]

    with (
        data.serve(),
        said.open("w") as output,
        running(*follow, stdout=output, stderr=output),
    ):
        assert_eventually(lambda: "Copied" in said.read_text(), True)
        user = data.json("user", "show", "user7")["id"]
        with s3.outage():
            data.run("user", "erase", "user7", "--yes")
            assert_eventually(lambda: "tried again later" in said.read_text(), True)
        records = data.records()
        assert_eventually(records_of_keys, len(records))

    restored = archive.restore(data)
    assert restored.records()[: len(records)] == records
    history = restored.run("timeline", "--user", user, "--json")
    assert "UserErased" in history
    assert "user7" not in history
    with restored.serve() as annal:
        sign_in(annal.url)
        assert restored.json("user", "show", "user8")["email"] == "user8@example.com"
        restored.refusal("user", "show", "user7")


@pytest.mark.parametrize("first", ["--keep", "--before=now"])
def test_a_pruned_log_is_restored_as_pruned(archive, data, first):
    old = data.path.with_name("checkpoint.txt")
    old.write_text(data.run("log", "checkpoint"))
    data.run(*archive.command, first)
    removed = data.json("log", "prune", "--before", "now", "--yes")["removed"]
    data.run(*archive.command, first)
    records = data.records()
    assert sum("pruned" in json.loads(line) for line in records) == removed > 0

    restored = archive.restore(data)
    assert restored.records()[: len(records)] == records
    restored.run("log", "verify", "--checkpoint", old)
    with restored.serve() as annal:
        sign_in(annal.url)
        assert restored.json("user", "show", "user1")["name"] == "Third Name"
