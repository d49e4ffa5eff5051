"""Calls an API with a key, and waits for what a server does in the background."""

import time
from collections.abc import Callable

import httpx2

from annal_server import PATIENCE_SECONDS

POLL_SECONDS = 0.05


def connect(base_url: str, key: str) -> httpx2.Client:
    headers = {"Authorization": f"Bearer {key}"}
    return httpx2.Client(
        base_url=base_url, headers=headers, timeout=PATIENCE_SECONDS, trust_env=False
    )


def assert_eventually(look: Callable[[], object], expected: object) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (found := look()) != expected and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
    assert found == expected, f"{found!r} never became {expected!r}"


def events(admin: httpx2.Client, **query: str) -> list[dict]:
    """Every event that the query finds, oldest first."""
    found, paging = [], {}
    while True:
        page = admin.get("/events", params=query | paging).raise_for_status().json()
        found += page["items"]
        if not page["next_cursor"]:
            return found
        paging = {"cursor": page["next_cursor"]}
