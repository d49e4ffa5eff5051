"""Schemathesis makes requests from the served OpenAPI document, and holds the answers to it."""

import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest
import requests

from annal_server import ENVIRONMENT, PATIENCE_SECONDS, Annal
from person import Person

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
CLIENT = "shop-RS256"


@pytest.fixture
def serve_flags() -> list[str]:
    """Otherwise most bad requests would get no further than a 429."""
    return ["--rate-limit", "off"]


def call(annal: Annal, key: str, route: str, **body: object) -> dict:
    method, path = route.split()
    with requests.Session() as session:
        session.trust_env = False
        url, headers = f"{annal.url}/api/v1{path}", {"X-API-Key": key}
        response = session.request(
            method, url, headers=headers, json=body, timeout=PATIENCE_SECONDS
        )
    assert response.ok, response.text
    return response.json()


def sign_in(annal: Annal, username: str) -> None:
    """Leaves a session, a consent and a grant."""
    password = f"the password of {username}"
    call(annal, annal.operator_key, "POST /admin/users", username=username, password=password)
    query = {
        "response_type": "code",
        "client_id": CLIENT,
        "redirect_uri": "http://localhost/callback",
        "scope": "openid",
        "code_challenge": "A" * 43,
        "code_challenge_method": "S256",
    }
    with Person(annal.url, username, password) as person:
        assert "code=" in person.go_through(f"{annal.url}/authorize?{urlencode(query)}")


def prepare(annal: Annal, tenant: str) -> dict[str, dict[str, str]]:
    """Makes what the routes act on, and returns the path parameters for each pattern of paths.

    They name nothing that the caller depends on, so it cannot lock itself out.
    """

    def admin(route: str, **body: object) -> dict:
        return call(annal, annal.operator_key, route, **body)

    def first(path: str, key: str = "id") -> str:
        return admin(f"GET /admin/{path}")["items"][0][key]

    def key_of(user: str) -> str:
        return admin(f"POST /admin/users/{user}/api-keys", name="spare", scopes="openid")["id"]

    settings = {"api_client": "shop-ES256", "password_login": True, "code_ttl": "15m"}
    admin("PATCH /admin/tenants/default", **settings)
    admin("PUT /admin/users/ines/roles/admin")
    admin("POST /admin/users", username="omar")
    admin("POST /admin/groups", name="staff")
    admin("PUT /admin/groups/staff/members/omar")
    for username in ["sam", "gil", "cora"]:
        sign_in(annal, username)
    return {
        "/users/": {"user": "omar"},
        "/groups/": {"name": "staff", "user": "omar"},
        "/clients/": {"client_id": "worker"},
        "/tenants/": {"slug": tenant},
        "/consents/": {"user": "cora", "client_id": CLIENT},
        "/sessions/": {"id": first("sessions?user=sam")},
        "/grants/": {"id": first("grants?user=gil")},
        "/keys/": {"kid": first("keys", "kid")},
        "/admin/api-keys/": {"id": key_of("sam")},
        "/v1/api-keys/": {"id": key_of("ines")},
    }


def configuration(targets: dict[str, dict[str, str]]) -> str:
    sections = []
    for pattern, parameters in targets.items():
        values = ", ".join(f'"path.{name}" = "{value}"' for name, value in parameters.items())
        sections.append(
            f'[[operations]]\ninclude-path-regex = "{pattern}"\nparameters = {{ {values} }}\n'
        )
    return "\n".join(sections)


@pytest.mark.parametrize(("caller", "seed"), [("operator", 1), ("administrator", 2)])
def test_every_answer_is_as_documented(
    annal: Annal, tmp_path: Path, caller: str, seed: int
) -> None:
    # Changing the default tenant can switch /auth off, so the operator is given another.
    key, tenant = annal.operator_key, "spare" if caller == "operator" else "default"
    (tmp_path / "schemathesis.toml").write_text(configuration(prepare(annal, tenant)))
    if caller == "operator":
        call(annal, key, "POST /admin/tenants", slug=tenant)
    else:
        scopes = ["annal:admin", "annal:keys"]
        key = call(annal, key, "POST /admin/users/ines/api-keys", name="own", scopes=scopes)["key"]

    options = {
        "--url": annal.url,
        "--header": f"Authorization: Bearer {key}",
        "--checks": ",".join(CHECKS),
        "--phases": "coverage,fuzzing" if caller == "operator" else "fuzzing",
        "--max-examples": "10",
        "--seed": str(seed),
        "--generation-database": "none",
        "--generation-with-security-parameters": "false",
        "--suppress-health-check": "all",
        "--max-redirects": "0",
        "--exclude-path": "/api/v1/admin/operator-key",
        # A webhook would call the host that was made up for it, and a revert end the caller's role.
        "--exclude-name-regex": "^POST /api/v1/admin/(webhooks|revert)$",
        "--report-har-path": "requests.har",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{annal.url}/api/v1/openapi.json"]
    command += [f"{name}={value}" for name, value in options.items()]
    environment = ENVIRONMENT | {"no_proxy": "*"}
    subprocess.run(command, cwd=tmp_path, env=environment, timeout=600, check=True)

    call(annal, key, "GET /admin/users")
    entries = json.loads((tmp_path / "requests.har").read_text())["log"]["entries"]
    succeeded = " ".join(
        entry["request"]["url"] for entry in entries if entry["response"]["status"] < 300
    )
    kinds = ["users", "groups", "clients", "tenants", "consents", "sessions", "grants", "keys"]
    for kind in kinds:
        assert f"/admin/{kind}/" in succeeded, f"no request for one of the {kind} succeeded"
    assert caller != "operator" or any(
        entry["request"]["url"].endswith("/auth/login") and entry["response"]["status"] == 401
        for entry in entries
    )
