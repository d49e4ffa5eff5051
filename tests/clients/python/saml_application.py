"""pysaml2 as a service provider. It has no web server: a `Person` carries its messages."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

from bs4 import BeautifulSoup
from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT
from saml2.client import Saml2Client
from saml2.config import SPConfig
from saml2.metadata import create_metadata_string
from saml2.response import AuthnResponse
from saml2.xmldsig import DIGEST_SHA256, SIG_RSA_SHA256

from person import MAX_STEPS, Person


@dataclass
class Message:
    """What a browser takes to `url`: in its query, or else in a form."""

    url: str
    form: dict[str, str] | None = None

    @property
    def binding(self) -> str:
        return BINDING_HTTP_POST if self.form else BINDING_HTTP_REDIRECT

    @property
    def fields(self) -> dict[str, str]:
        return self.form or dict(parse_qsl(urlsplit(self.url).query))

    @classmethod
    def of_pysaml2(cls, info: dict) -> "Message":
        if location := dict(info["headers"]).get("Location"):
            return cls(location)
        form = BeautifulSoup(info["data"], "html.parser").form
        return cls(form["action"], {own["name"]: own["value"] for own in form.select("[name]")})


class Visitor(Person):
    """A person who also carries forms between sites, and counts the passwords that they type."""

    logins = 0

    def carry(self, message: Message) -> Message:
        """Returns what Annal sends to an application in the end, or its last page if nothing."""
        url, fields = message.url, message.form
        for _ in range(MAX_STEPS):
            if not url.startswith(f"{self._annal_url}/"):
                return Message(url, fields)
            method = "GET" if fields is None else "POST"
            self.page = self.request(method, url, data=fields, allow_redirects=False, timeout=30)
            self.page.raise_for_status()
            if self.page.is_redirect:
                url, fields = urljoin(url, self.page.headers["location"]), None
            elif form := BeautifulSoup(self.page.text, "html.parser").form:
                url, fields = urljoin(url, form["action"]), self._fill(form)
                self.logins += "password" in fields
            else:
                return Message(url)
        raise AssertionError(f"still at {url} after {MAX_STEPS} steps")

    def sign_out(self) -> Message:
        """Confirms a logout at Annal, and returns what that sends to the first application."""
        url = f"{self._annal_url}/logout"
        form = BeautifulSoup(self.get(url, timeout=30).text, "html.parser").form
        return self.carry(Message(urljoin(url, form["action"]), self._fill(form)))


def make_key(folder: Path) -> tuple[str, str]:
    """The files of a new private key and its certificate."""
    key, certificate = str(folder / "key.pem"), str(folder / "certificate.pem")
    command = ["openssl", "req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", "/CN=test"]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return key, certificate


class Application:
    """`options` are pysaml2's for a service provider. By default it wants both signatures."""

    def __init__(
        self,
        url: str,
        key: tuple[str, str],
        provider_metadata: str,
        logout_binding: str | None = BINDING_HTTP_REDIRECT,
        **options,
    ) -> None:
        endpoints = {"assertion_consumer_service": [(f"{url}/saml/acs", BINDING_HTTP_POST)]}
        if logout_binding:
            endpoints["single_logout_service"] = [(f"{url}/saml/slo", logout_binding)]
        service = {
            "endpoints": endpoints,
            "want_response_signed": True,
            "want_assertions_signed": True,
            "logout_requests_signed": True,
            "logout_responses_signed": True,
            "signing_algorithm": SIG_RSA_SHA256,
            "digest_algorithm": DIGEST_SHA256,
        }
        files = {"key_file": key[0], "cert_file": key[1]}
        self.config = SPConfig().load(
            {
                "entityid": f"{url}/saml",
                "service": {"sp": service | options},
                "metadata": {"inline": [provider_metadata]},
                "encryption_keypairs": [files],
                "allow_unknown_attributes": True,
                **files,
            }
        )
        self.client = Saml2Client(self.config)
        self._outstanding: dict[str, str] = {}

    def metadata(self) -> bytes:
        return create_metadata_string(None, config=self.config)

    def request(self, **options) -> Message:
        request_id, info = self.client.prepare_for_authenticate(**options)
        self._outstanding[request_id] = "/"
        return Message.of_pysaml2(info)

    def accept(self, message: Message) -> AuthnResponse:
        """Raises what pysaml2 does if it refuses the response, or if that reports a failure."""
        assert message.url in self.client.service_urls(BINDING_HTTP_POST)
        response = self.client.parse_authn_request_response(
            message.fields["SAMLResponse"], message.binding, self._outstanding
        )
        assert response.assertion is not None
        return response

    def sign_in(self, visitor: Visitor, **options) -> AuthnResponse:
        return self.accept(visitor.carry(self.request(**options)))

    def logout_request(self, login: AuthnResponse, binding: str = BINDING_HTTP_REDIRECT) -> Message:
        sent = self.client.do_logout(
            login.name_id, [login.issuer()], "", None, expected_binding=binding
        )
        return Message.of_pysaml2(sent[login.issuer()][1])

    def answer_logout(self, message: Message, login: AuthnResponse) -> Message:
        fields = message.fields
        info = self.client.handle_logout_request(
            fields["SAMLRequest"],
            login.name_id,
            message.binding,
            sign_alg=SIG_RSA_SHA256,
            sigalg=fields.get("SigAlg"),
            signature=fields.get("Signature"),
        )
        return Message.of_pysaml2(info)
