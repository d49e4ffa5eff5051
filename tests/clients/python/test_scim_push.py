"""Annal pushes users and groups to scim2-server, which checks each request against the RFCs."""

import socket
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import httpx2
import pytest

from admin_api import assert_eventually, connect
from annal_server import Annal

TOKEN = "a-token-for-the-wiki"


@pytest.fixture
def serve_flags() -> list[str]:
    return ["--allow-outbound", "127.0.0.1/32"]


@pytest.fixture
def endpoint() -> Iterator[httpx2.Client]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = Path(sys.executable).with_name("scim2-server")
    with (
        subprocess.Popen([program, "--port", str(port), "--bearer-token", TOKEN]) as server,
        connect(f"http://127.0.0.1:{port}/v2", TOKEN) as http,
    ):

        def is_up() -> bool:
            try:
                return http.get("/Users").is_success
            except httpx2.TransportError:
                return False

        try:
            assert_eventually(is_up, True)
            yield http
        finally:
            server.kill()


@pytest.fixture
def admin(annal: Annal) -> Iterator[httpx2.Client]:
    """The admin API of a tenant whose group `crew` has Ines and Omar."""
    with connect(f"{annal.url}/api/v1/admin", annal.operator_key) as http:
        http.post("/groups", json={"name": "crew"}).raise_for_status()
        http.post("/users", json={"username": "omar"}).raise_for_status()
        for name in ["ines", "omar"]:
            http.put(f"/groups/crew/members/{name}", json={}).raise_for_status()
        yield http


def configure(admin: httpx2.Client, **settings: object) -> None:
    admin.patch("/clients/shop-RS256", json=settings).raise_for_status()


def start_push(admin: httpx2.Client, endpoint: httpx2.Client) -> None:
    configure(admin, scim_url=str(endpoint.base_url), scim_token=TOKEN, allowed_groups=["crew"])


def causes(admin: httpx2.Client) -> list[str] | None:
    report = admin.get("/clients/shop-RS256/scim").raise_for_status().json()
    return [problem["cause"] for problem in report["problems"]] if report["reported_at"] else None


def resources(endpoint: httpx2.Client, path: str) -> list[dict]:
    return endpoint.get(path).raise_for_status().json().get("Resources", [])


def users(endpoint: httpx2.Client) -> dict[str, bool]:
    return {user["userName"]: user.get("active") for user in resources(endpoint, "/Users")}


def groups(endpoint: httpx2.Client) -> dict[str, set[str | None]]:
    names = {user["id"]: user["userName"] for user in resources(endpoint, "/Users")}
    return {
        group["displayName"]: {names.get(member["value"]) for member in group.get("members", [])}
        for group in resources(endpoint, "/Groups")
    }


def test_the_endpoint_follows_joiners_changes_and_leavers(admin, endpoint):
    start_push(admin, endpoint)
    assert_eventually(lambda: causes(admin), [])
    assert groups(endpoint) == {"crew": {"ines", "omar"}}
    ines = next(user for user in resources(endpoint, "/Users") if user["userName"] == "ines")
    assert (ines["displayName"], ines["emails"][0]["value"]) == ("Inés O'Dwyer", "ines@example.com")

    admin.patch("/users/ines", json={"username": "nessie"}).raise_for_status()
    admin.patch("/groups/crew", json={"name": "staff"}).raise_for_status()
    admin.delete("/groups/staff/members/omar").raise_for_status()
    assert_eventually(lambda: users(endpoint), {"nessie": True, "omar": False})
    assert_eventually(lambda: groups(endpoint), {"staff": {"nessie"}})

    # A client that is enabled again starts from what the endpoint lists.
    configure(admin, disabled=True)
    admin.delete("/users/omar").raise_for_status()
    admin.delete("/groups/staff").raise_for_status()
    configure(admin, disabled=False)
    assert_eventually(lambda: (users(endpoint), groups(endpoint)), ({"nessie": False}, {}))
    assert causes(admin) == []


def test_a_name_clash_is_a_problem_until_the_client_adopts(admin, endpoint):
    theirs = {"schemas": ["urn:ietf:params:scim:schemas:core:2.0:User"], "userName": "omar"}
    endpoint.post("/Users", json=theirs).raise_for_status()
    start_push(admin, endpoint)
    assert_eventually(lambda: causes(admin), ["creating the user: it answered 409 (uniqueness)"])
    assert groups(endpoint) == {"crew": {"ines"}}

    configure(admin, scim_adopts=True)
    assert_eventually(lambda: causes(admin), [])
    assert users(endpoint) == {"ines": True, "omar": True}
    assert groups(endpoint) == {"crew": {"ines", "omar"}}
