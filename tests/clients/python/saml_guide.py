"""An operator who follows docs/guides/saml.md."""

import os
import re
import subprocess
from pathlib import Path

import requests

from annal_server import ENVIRONMENT, PATIENCE_SECONDS
from saml_application import Application

GUIDE = Path(__file__).parents[3] / "docs/guides/saml.md"


def block(text: str) -> str:
    """The guide's one code block that contains `text`."""
    blocks = re.findall(r"^```\w+\n(.*?)^```$", GUIDE.read_text(), re.MULTILINE | re.DOTALL)
    [found] = [code for code in blocks if text in code]
    return found


class Operator:
    """Works in `folder`, on the server at `url` whose data folder is `data` within that."""

    def __init__(self, url: str, folder: Path, key: tuple[str, str]) -> None:
        self.url, self.folder, self._key = url, folder, key
        programs = folder / "bin"
        programs.mkdir()
        (programs / "annal").symlink_to(Path(os.environ["ANNAL_TEST_BINARY"]).resolve())
        path = f"{programs}{os.pathsep}{ENVIRONMENT['PATH']}"
        self._environment = ENVIRONMENT | {"PATH": path, "ANNAL_DATA": str(folder / "data")}

    def run(self, script: str, status: int = 0) -> str:
        done = subprocess.run(
            ["bash", "--norc", "-euc", script],
            cwd=self.folder,
            env=self._environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def apply(self, setup: str) -> None:
        (self.folder / "setup.toml").write_text(setup)
        self.run("annal apply setup.toml")

    def metadata(self) -> str:
        with requests.Session() as session:
            session.trust_env = False
            return session.get(f"{self.url}/saml/metadata", timeout=PATIENCE_SECONDS).text

    def application(self, name: str = "hours", **options) -> Application:
        """One that has just read Annal's metadata."""
        return Application(f"https://{name}.example.org", self._key, self.metadata(), **options)

    def register(self, *settings: str, name: str = "hours", **options) -> Application:
        """A new application, registered from its own metadata, with these settings."""
        application = self.application(name, **options)
        (self.folder / f"{name}.xml").write_bytes(application.metadata())
        command = block("annal client create").strip().replace("hours", name)
        self.run(" --set ".join([command, *settings]))
        return application
