"""Runs SeaweedFS on 127.0.0.1, and reads it with curl, which shares no code with Annal's client."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from xml.etree import ElementTree

from admin_api import assert_eventually
from annal_server import PATIENCE_SECONDS
from programs import find, free_ports, is_listening, running

ACCESS_KEY, SECRET_KEY = "annal", "plum7/plum7+plum7"
COMPLIANCE = b"""<ObjectLockConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/">
<ObjectLockEnabled>Enabled</ObjectLockEnabled>
<Rule><DefaultRetention><Mode>COMPLIANCE</Mode><Days>1</Days></DefaultRetention></Rule>
</ObjectLockConfiguration>"""


class S3:
    """The gateway is a process apart from the storage, so that it stops and starts quickly."""

    def __init__(self, folder: Path, filer: str, port: int, grpc_port: int) -> None:
        self.url = f"http://127.0.0.1:{port}"
        self._folder, self._port, self._gateway = folder, port, ExitStack()
        credentials = [{"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}]
        identity = {"name": "annal", "credentials": credentials, "actions": ["Admin"]}
        (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
        self._flags = [
            *("-ip.bind=127.0.0.1", f"-port={port}", f"-port.grpc={grpc_port}", "-port.iceberg=0"),
            *(f"-filer={filer}", "-config=s3.json", "-localSocket=s3.sock"),
        ]

    def start(self) -> None:
        self._gateway.enter_context(weed(self._folder, "s3", *self._flags))
        assert_eventually(lambda: is_listening(self._port), True)

    def stop(self) -> None:
        self._gateway.close()

    @contextmanager
    def outage(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.start()

    def request(
        self, method: str, path: str, *headers: str, body: bytes = b"", status: int = 200
    ) -> bytes:
        """An old curl signs a query as it is given, so that must be sorted and encoded."""
        command = [
            *(find("curl"), "--disable", "--silent", "--show-error", "--noproxy", "*"),
            *("--aws-sigv4", "aws:amz:us-east-1:s3", "--user", f"{ACCESS_KEY}:{SECRET_KEY}"),
            *("--write-out", "%{http_code}", "--request", method, f"{self.url}/{path}"),
            *(["--data-binary", "@-"] if body else []),
        ]
        for header in ["x-amz-content-sha256: UNSIGNED-PAYLOAD", *headers]:
            command += ["--header", header]
        answer = subprocess.check_output(command, input=body, timeout=PATIENCE_SECONDS)
        assert int(answer[-3:]) == status, f"{method} {path}: {answer}"
        return answer[:-3]

    def create_bucket(self, name: str, *, is_locked: bool) -> None:
        self.request("PUT", name, f"x-amz-bucket-object-lock-enabled: {str(is_locked).lower()}")
        if is_locked:
            self.request("PUT", f"{name}?object-lock=", "Content-Type: text/xml", body=COMPLIANCE)

    def versions(self, bucket: str, prefix: str) -> list[tuple[str, str]]:
        """The name and the id of each version of each object under a prefix, in order."""
        listing = ElementTree.fromstring(self.request("GET", f"{bucket}?versions="))
        assert listing.findtext("{*}IsTruncated") == "false"
        found = (
            (own.findtext("{*}Key"), own.findtext("{*}VersionId"))
            for own in listing.findall("{*}Version")
        )
        return sorted(own for own in found if own[0].startswith(prefix))


def weed(folder: Path, *arguments: str) -> AbstractContextManager[subprocess.Popen]:
    """It gets none of a developer's settings."""
    return running(find("weed"), "-logtostderr=true", *arguments, cwd=folder, env={"HOME": folder})


@contextmanager
def seaweedfs(folder: Path) -> Iterator[S3]:
    """The first writes take up to 15 s, for which a new master waits for more volume servers."""
    names = [f"{own}.port{kind}" for own in ["master", "volume", "filer"] for kind in ["", ".grpc"]]
    *free, port, grpc_port = free_ports(len(names) + 2)
    ports = dict(zip(names, free, strict=True))
    flags = [
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.peers=none"),
        *("-dir=.", "-volume.max=100", "-master.volumeSizeLimitMB=16", "-volume.minFreeSpace=0"),
        *("-filer", "-filer.localSocket=filer.sock"),
        *(f"-{name}={own}" for name, own in ports.items()),
    ]
    s3 = S3(folder, f"127.0.0.1:{ports['filer.port']}.{ports['filer.port.grpc']}", port, grpc_port)
    with weed(folder, "server", *flags):
        try:
            assert_eventually(lambda: is_listening(ports["filer.port.grpc"]), True)
            s3.start()
            yield s3
        finally:
            s3.stop()
            # No flag moves these, and a killed server leaves them behind.
            for own in ["master", "volume", "filer"]:
                port = ports[f"{own}.port.grpc"]
                Path(f"/tmp/seaweedfs-{own}-grpc-{port}.sock").unlink(missing_ok=True)
