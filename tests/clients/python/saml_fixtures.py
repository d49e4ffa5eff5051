"""The fixtures of the SAML tests."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from annal_server import Annal
from saml_application import Visitor, make_key
from saml_guide import Operator


@pytest.fixture(scope="session")
def application_key(tmp_path_factory: pytest.TempPathFactory) -> tuple[str, str]:
    return make_key(tmp_path_factory.mktemp("key"))


@pytest.fixture
def operator(annal: Annal, tmp_path: Path, application_key: tuple[str, str]) -> Operator:
    return Operator(annal.url, tmp_path, application_key)


@pytest.fixture
def visitor(annal: Annal) -> Iterator[Visitor]:
    with Visitor(annal.url, "ines", "a long first password") as person:
        yield person
