"""Webhooks against the `standardwebhooks` library, and OCSF against its published schema."""

import base64
import json
import queue
import threading
from collections.abc import Iterator
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple

import httpx2
import pytest
from jsonschema import Draft202012Validator
from ocsf_json_schema import OcsfJsonSchemaEmbedded, get_ocsf_schema
from standardwebhooks import Webhook, WebhookVerificationError

from admin_api import assert_eventually, connect, events
from annal_server import PATIENCE_SECONDS, Annal
from person import CODE_VERIFIER, Person

OCSF_VERSION = "1.5.0"
OCSF_CLASSES = {2004, 3001, 3002, 3004, 3005, 3006}
EVERY_CLASS = ["change", "sign_in", "token", "alarm", "routine"]
WRONG_SECRET = f"whsec_{base64.b64encode(bytes(32)).decode()}"


class Message(NamedTuple):
    body: bytes
    headers: dict[str, str]

    def verify(self, secret: str) -> dict | list[dict]:
        return Webhook(secret).verify(self.body, self.headers)


class Receiver(HTTPServer):
    def __init__(self) -> None:
        messages = self._messages = queue.Queue()

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = self.rfile.read(int(self.headers["content-length"]))
                messages.put(Message(body, dict(self.headers)))
                self.send_response(204)
                self.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"

    def next(self) -> Message:
        return self._messages.get(timeout=PATIENCE_SECONDS)


@pytest.fixture
def serve_flags() -> list[str]:
    return ["--allow-outbound", "127.0.0.1"]


@pytest.fixture
def receiver() -> Iterator[Receiver]:
    with Receiver() as server:
        threading.Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


@pytest.fixture
def admin(annal: Annal) -> Iterator[httpx2.Client]:
    with connect(f"{annal.url}/api/v1/admin", annal.operator_key) as http:
        yield http


def call(admin: httpx2.Client, route: str, **body: object) -> dict | None:
    response = admin.request(*route.split(), json=body)
    assert response.is_success, f"{route}: {response.text}"
    return response.json() if response.content else None


def add_webhook(admin: httpx2.Client, receiver: Receiver, **settings: object) -> str:
    """Returns the secret of the new webhook `hook`."""
    return call(admin, "POST /webhooks", id="hook", url=receiver.url, **settings)["secret"]


def test_a_message_verifies_only_as_it_was_sent_and_with_its_secret(admin, receiver):
    secret = add_webhook(admin, receiver, types=["RoleGranted"], personal_data=True)
    call(admin, "PUT /users/ines/roles/staff", reason="Für Inés, 会計")
    message = receiver.next()
    event = message.verify(secret)
    assert (event["type"], event["username"]) == ("RoleGranted", "ines")
    assert "会計" in json.dumps(event, ensure_ascii=False)

    for forged, key in [
        (message, WRONG_SECRET),
        (Message(message.body.replace(b"staff", b"admin"), message.headers), secret),
        (Message(message.body, message.headers | {"webhook-id": "another"}), secret),
    ]:
        with pytest.raises(WebhookVerificationError, match="No matching signature"):
            forged.verify(key)


def test_batches_verify_and_each_has_its_own_id(admin, receiver):
    secret = add_webhook(admin, receiver, types=["RoleGranted"], batch_size=2, disabled=True)
    for role in "abc":
        call(admin, f"PUT /users/ines/roles/{role}")
    call(admin, "PATCH /webhooks/hook", disabled=False)
    batches = [receiver.next(), receiver.next()]
    roles = [[event["data"]["role"]["name"] for event in batch.verify(secret)] for batch in batches]
    assert roles == [["a", "b"], ["c"]]
    assert len({batch.headers["webhook-id"] for batch in batches}) == 2


def test_the_test_message_verifies_with_a_secret_that_the_receiver_chose(admin, receiver):
    secret = f"whsec_{base64.b64encode(bytes(range(25))).decode()}"
    call(admin, "POST /webhooks", id="hook", url=receiver.url, classes=["alarm"], secret=secret)
    assert call(admin, "POST /webhooks/hook/test")["delivered"]
    assert receiver.next().verify(secret)["type"] == "WebhookTest"


def test_after_a_rotation_both_secrets_verify(admin, receiver):
    old = add_webhook(admin, receiver, types=["RoleGranted"])
    new = call(admin, "PATCH /webhooks/hook", rotate_secret=True)["secret"]
    assert new != old
    call(admin, "PUT /users/ines/roles/staff")
    call(admin, "POST /webhooks/hook/test")
    for message in [receiver.next(), receiver.next()]:
        assert message.verify(old) == message.verify(new)
        with pytest.raises(WebhookVerificationError, match="No matching signature"):
            message.verify(WRONG_SECRET)


@cache
def ocsf_schema() -> OcsfJsonSchemaEmbedded:
    return OcsfJsonSchemaEmbedded(get_ocsf_schema(version=OCSF_VERSION))


@cache
def ocsf_validator(class_uid: int) -> Draft202012Validator:
    name = ocsf_schema().lookup_class_name_from_uid(class_uid=class_uid)
    return Draft202012Validator(ocsf_schema().get_class_schema(class_name=name, profiles=[]))


def assert_valid_ocsf(found: list[dict]) -> None:
    assert {event["metadata"]["version"] for event in found} == {OCSF_VERSION}
    faults = {
        f"{event['metadata'].get('event_code')} {error.json_path}: {error.message}"
        for event in found
        for error in ocsf_validator(event["class_uid"]).iter_errors(event)
    }
    assert not faults, "\n".join(sorted(faults))


def use_tokens(annal: Annal) -> None:
    """Failed logins, a login, a reused code and refresh token, and a client's own token."""
    with (
        Person(annal.url, "nobody", "wrong") as stranger,
        pytest.raises(AssertionError, match="still at"),
    ):
        stranger.sign_in_to_shop()
    with Person(annal.url, "ines", "a long first password") as ines:

        def token(**fields: str) -> dict:
            fields = {"client_id": "shop-ES256"} | fields
            return ines.post(f"{annal.url}/token", fields, timeout=PATIENCE_SECONDS).json()

        def redeem(code: str) -> dict:
            terms = {"redirect_uri": "http://localhost/callback", "code_verifier": CODE_VERIFIER}
            return token(grant_type="authorization_code", code=code, **terms)

        spent = redeem(ines.sign_in_to_shop())["refresh_token"]
        code = ines.sign_in_to_shop()
        for _ in range(2):
            token(grant_type="refresh_token", refresh_token=spent)
            redeem(code)
        redeem(ines.sign_in_to_shop())
        worker = {"client_id": "worker", "client_secret": "plum7==plum7+plum7"}
        own = {"token": token(grant_type="client_credentials", **worker)["access_token"]}
        ines.post(f"{annal.url}/revoke", own | worker, timeout=PATIENCE_SECONDS).raise_for_status()


def administer(admin: httpx2.Client) -> None:
    """Takes each kind of resource from its creation to its end, and reviews an alert."""
    for route, body in [
        (
            "POST /users",
            {"username": "omar", "totp": [{"secret": "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"}]},
        ),
        ("PATCH /users/omar", {"name": "Omar", "email": "omar@example.com"}),
        ("PUT /users/omar/password", {"password": "another long password"}),
        ("POST /users/omar/links", {"purpose": "invitation"}),
        ("PUT /users/omar/roles/admin", {"for": "1h", "reason": "On call"}),
        ("DELETE /users/omar/roles/admin", {}),
        ("POST /users/omar/api-keys", {"name": "report", "scopes": "openid"}),
        ("DELETE /users/omar/factors", {}),
        ("POST /groups", {"name": "crew"}),
        ("PUT /groups/crew/members/omar", {}),
        ("DELETE /groups/crew/members/omar", {}),
        ("PATCH /groups/crew", {"description": "They sail"}),
        ("DELETE /groups/crew", {}),
        ("PATCH /users/omar", {"disabled": True}),
        ("PATCH /users/omar", {"disabled": False}),
        ("POST /users/omar/containment", {"since": "1h ago"}),
        ("DELETE /users/omar", {}),
        ("DELETE /consents/ines/shop-ES256", {}),
        ("DELETE /users/ines/sessions", {}),
        ("POST /clients/worker/secret", {}),
        ("PATCH /clients/worker", {"client_name": "Worker", "disabled": True}),
        ("POST /revert", {"from": "0", "actor": "operator", "client_id": "worker"}),
        ("DELETE /clients/worker", {}),
        ("POST /rules", {"id": "leavers", "when": 'event.type == "UserErased"'}),
        ("PATCH /rules/leavers", {"severity": "low", "disabled": True}),
        ("DELETE /rules/leavers", {}),
        ("PATCH /tenants/default", {"name": "Acme"}),
        ("POST /key-rotations", {"alg": "ES256", "emergency": True}),
    ]:
        call(admin, route, **body)

    def alerts() -> list[dict]:
        return call(admin, "GET /alerts?rule=role-given-and-taken")["items"]

    assert_eventually(lambda: len(alerts()), 1)
    alert = alerts()[0]["id"]
    call(admin, f"POST /alerts/{alert}/acknowledgement", note="Asking Omar")
    call(admin, f"POST /alerts/{alert}/closure")


def sent_as_ocsf(admin: httpx2.Client, receiver: Receiver, personal_data: bool) -> list[dict]:
    """All that a new webhook sends of the log so far."""
    settings = {"classes": EVERY_CLASS, "batch_size": 50, "personal_data": personal_data}
    secret = add_webhook(admin, receiver, format="ocsf", from_index=0, **settings)
    found = []
    while not any(event["metadata"]["event_code"] == "WebhookCreated" for event in found):
        found += receiver.next().verify(secret)
    return found


@pytest.mark.parametrize("serve_flags", [["--allow-outbound", "127.0.0.1", "--demo"]])
@pytest.mark.parametrize("source", ["api", "webhook", "webhook with personal data"])
@pytest.mark.parametrize("tenant", ["default", "demo"])
def test_events_are_valid_ocsf(annal, receiver, tenant, source):
    prefix = "" if tenant == "default" else f"/t/{tenant}"
    with connect(f"{annal.url}{prefix}/api/v1/admin", annal.operator_key) as admin:
        if tenant == "default":
            use_tokens(annal)
            administer(admin)
        assert_eventually(lambda: bool(call(admin, "GET /alerts?rule=alarm")["items"]), True)
        if source == "api":
            found = events(admin, format="ocsf")
        else:
            found = sent_as_ocsf(admin, receiver, personal_data=source != "webhook")

    unstaged = {3005} if tenant == "demo" else set()
    assert {event["class_uid"] for event in found} == OCSF_CLASSES - unstaged
    assert any(event.get("user", {}).get("name") == "ines" for event in found) == (
        source != "webhook"
    )
    assert_valid_ocsf(found)


def test_the_test_message_is_valid_ocsf(admin, receiver):
    secret = add_webhook(admin, receiver, format="ocsf", classes=["alarm"])
    call(admin, "POST /webhooks/hook/test")
    assert_valid_ocsf([receiver.next().verify(secret)])


def test_the_schema_refuses_an_event_that_lacks_or_adds_an_attribute(admin):
    [event] = events(admin, format="ocsf", type="UserCreated")
    for wrong in [event | {"colour": "red"}, {key: event[key] for key in event.keys() - {"user"}}]:
        assert not ocsf_validator(event["class_uid"]).is_valid(wrong)
