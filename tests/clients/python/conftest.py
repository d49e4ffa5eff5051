"""Fixtures: the binary under test, and a person with a browser."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest

from annal_server import Annal, serve
from person import Person


@pytest.fixture
def serve_flags() -> list[str]:
    """What a module adds to `annal serve`, by overriding this."""
    return []


@pytest.fixture
def annal(tmp_path: Path, serve_flags: list[str]) -> Iterator[Annal]:
    """A new server with the tenant of setup.toml."""
    binary = os.environ.get("ANNAL_TEST_BINARY")
    if not binary:
        pytest.exit("Set ANNAL_TEST_BINARY to the path of an annal binary, or run scripts/test", 1)
    setup = Path(__file__).with_name("setup.toml")
    with serve(binary, tmp_path / "data", setup, *serve_flags) as server:
        yield server


@pytest.fixture
def ines(annal: Annal) -> Iterator[Person]:
    with Person(annal.url, "ines", "a long first password") as person:
        yield person
