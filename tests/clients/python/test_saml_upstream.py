"""pysaml2 as the identity provider of a SAML upstream. It signs and encrypts with xmlsec1."""

import base64
import subprocess
from functools import partial
from pathlib import Path
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
import requests
from bs4 import BeautifulSoup
from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT, saml, sigver, xmldsig
from saml2.config import IdPConfig
from saml2.metadata import entity_descriptor
from saml2.server import Server

from annal_server import Annal

ENTITY_ID = "https://idp.kiln.example/metadata"
SSO_URL = "https://idp.kiln.example/sso"
BRAM = {
    "uid": ["bram"],
    "mail": ["bram@kiln.example"],
    "givenName": ["Bram"],
    "sn": ["Röös"],
    "isMemberOf": ["glazers"],
}


class Upstream:
    """pysaml2 and Annal, which have read each other's metadata. Nothing listens at SSO_URL."""

    def __init__(self, annal: Annal, folder: Path, binding: str = BINDING_HTTP_REDIRECT) -> None:
        self.annal, self.binding = annal, binding
        self.ours = f"{annal.url}/upstreams/corp/metadata"
        key, certificate = folder / "idp.key", folder / "idp.crt"
        make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=Kiln"]
        subprocess.run([*make, "-keyout", key, "-out", certificate], check=True)
        role = {
            "endpoints": {"single_sign_on_service": [(SSO_URL, binding)]},
            "want_authn_requests_signed": True,
            "policy": {"default": {"name_form": saml.NAME_FORMAT_URI}},
        }
        config = {
            "entityid": ENTITY_ID,
            "service": {"idp": role},
            "key_file": str(key),
            "cert_file": str(certificate),
        }
        upstream = {
            "id": "corp",
            "metadata": str(entity_descriptor(IdPConfig().load(config))),
            "create_users": True,
            "groups": "claims.isMemberOf",
            "create_groups": True,
        }
        self.api("POST", "upstreams", upstream)
        config["metadata"] = {"inline": [new_browser().get(self.ours, timeout=30).text]}
        self.idp = Server(config=IdPConfig().load(config))

    def api(self, method: str, path: str, body: dict | None = None) -> dict:
        url, key = f"{self.annal.url}/api/v1/admin/{path}", {"x-api-key": self.annal.operator_key}
        answer = new_browser().request(method, url, json=body, headers=key, timeout=30)
        assert answer.ok, answer.text
        return answer.json()

    def sign_in(self, **options) -> requests.Response:
        """Begins at Annal, has pysaml2 verify the request, and posts its response."""
        browser = new_browser()
        start = f"{self.annal.url}/upstreams/corp/start?request=account"
        sent = browser.get(start, allow_redirects=False, timeout=30)
        if self.binding == BINDING_HTTP_REDIRECT:
            fields = dict(parse_qsl(urlsplit(sent.headers["location"]).query))
        else:
            _, fields = form_on(sent)
        request = self.idp.parse_authn_request(
            fields["SAMLRequest"],
            self.binding,
            relay_state=fields["RelayState"],
            sigalg=fields.get("SigAlg"),
            signature=fields.get("Signature"),
        )
        addressing = self.idp.response_args(request.message, [BINDING_HTTP_POST])
        return self.respond(browser, fields["RelayState"], **addressing, **options)

    def respond(self, browser: requests.Session, relay_state: str, **options) -> requests.Response:
        usual = {
            "name_id": saml.NameID(format=saml.NAMEID_FORMAT_PERSISTENT, text="p-4711"),
            "authn": {"class_ref": saml.AUTHN_PASSWORD_PROTECTED},
            "sign_assertion": True,
            "sign_alg": xmldsig.SIG_RSA_SHA256,
            "digest_alg": xmldsig.DIGEST_SHA256,
        }
        xml = str(self.idp.create_authn_response(BRAM, **usual | options))
        assert ("EncryptedAssertion" in xml) == options.get("encrypt_assertion", False)
        fields = {"SAMLResponse": base64.b64encode(xml.encode()), "RelayState": relay_state}
        # A form from another site brings no cookies.
        page = new_browser().post(options["destination"], data=fields, timeout=30)
        while page.url == options["destination"] and page.ok:
            page = browser.post(*form_on(page), timeout=30)
        return page

    def last_failure(self) -> str:
        return self.api("GET", "events?type=UpstreamLoginFailed")["items"][0]["data"]["cause"]


def new_browser() -> requests.Session:
    browser = requests.Session()
    browser.trust_env = False
    return browser


def form_on(page: requests.Response) -> tuple[str, dict[str, str]]:
    form = BeautifulSoup(page.text, "html.parser").form
    fields = {field["name"]: field["value"] for field in form.select("input[name]")}
    return urljoin(page.url, form["action"]), fields


@pytest.mark.parametrize("binding", [BINDING_HTTP_REDIRECT, BINDING_HTTP_POST])
def test_a_person_signs_in_whichever_part_is_signed(annal: Annal, tmp_path: Path, binding: str):
    corp = Upstream(annal, tmp_path, binding)
    assert corp.api("POST", "upstreams/corp/test", {})["ok"]
    for response, assertion in [(False, True), (True, False), (True, True)]:
        page = corp.sign_in(sign_response=response, sign_assertion=assertion)
        assert page.url == f"{annal.url}/account", corp.last_failure()
    bram = corp.api("GET", "users/bram")
    assert (bram["email"], bram["family_name"]) == ("bram@kiln.example", "Röös")
    assert (bram["groups"], bram["identities"][0]["issuer"]) == (["glazers"], ENTITY_ID)

    assert "/login" in corp.sign_in(sign_assertion=False).url
    assert "not signed" in corp.last_failure()


def test_an_assertion_may_be_encrypted_with_aes(
    annal: Annal, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
):
    corp = Upstream(annal, tmp_path)
    assert "/login" in corp.sign_in(sign_response=True, encrypt_assertion=True).url
    assert "encrypt with AES" in corp.last_failure()

    # pysaml2 has no setting for any cipher but Triple DES.
    encrypt = partial(corp.idp.sec.encrypt_assertion, key_type="aes-256")
    monkeypatch.setattr(corp.idp.sec, "encrypt_assertion", encrypt)
    for cipher, signs_response, is_accepted in [
        ("http://www.w3.org/2009/xmlenc11#aes256-gcm", False, True),
        ("http://www.w3.org/2001/04/xmlenc#aes256-cbc", True, True),
        ("http://www.w3.org/2001/04/xmlenc#aes256-cbc", False, False),
    ]:
        template = partial(sigver.pre_encryption_part, msg_enc=cipher)
        monkeypatch.setattr("saml2.entity.pre_encryption_part", template)
        page = corp.sign_in(sign_response=signs_response, encrypt_assertion=True)
        assert (page.url == f"{annal.url}/account") == is_accepted, corp.last_failure()


def test_sha1_needs_its_setting(annal: Annal, tmp_path: Path):
    corp = Upstream(annal, tmp_path)
    sha1 = {"sign_alg": xmldsig.SIG_RSA_SHA1, "digest_alg": xmldsig.DIGEST_SHA1}
    assert "/login" in corp.sign_in(**sha1).url
    assert "allow_sha1" in corp.last_failure()
    corp.api("PATCH", "upstreams/corp", {"allow_sha1": True})
    assert corp.sign_in(**sha1).url == f"{annal.url}/account"


def test_a_transient_name_id_needs_an_attribute_in_its_place(annal: Annal, tmp_path: Path):
    corp = Upstream(annal, tmp_path)
    transient = saml.NameID(format=saml.NAMEID_FORMAT_TRANSIENT, text="t-1")
    assert "/login" in corp.sign_in(name_id=transient).url
    assert "urn:oid:0.9.2342.19200300.100.1.1" in corp.last_failure()
    corp.api("PATCH", "upstreams/corp", {"subject_claim": "uid"})
    assert corp.sign_in(name_id=transient).url == f"{annal.url}/account"


def test_a_login_may_begin_at_the_provider_if_allowed(annal: Annal, tmp_path: Path):
    corp = Upstream(annal, tmp_path)
    acs = f"{annal.url}/upstreams/corp/callback"
    addressing = {"in_response_to": None, "destination": acs, "sp_entity_id": corp.ours}
    assert "/login" in corp.respond(new_browser(), "/console", **addressing).url
    corp.api("PATCH", "upstreams/corp", {"allow_unsolicited": True})
    assert corp.respond(new_browser(), "/console", **addressing).url == f"{annal.url}/account/apps"
