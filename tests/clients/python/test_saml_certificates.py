"""SAML signatures as pysaml2 and xmlsec1 see them, and the replacement of the certificate."""

import json
import os
import subprocess
from base64 import b64decode
from pathlib import Path

import pytest
from saml2.sigver import SignatureError

from annal_server import serve
from saml_application import Message, Visitor
from saml_guide import block

pytest_plugins = ["saml_fixtures"]


def is_verified(xml: Path, certificate: Path, element: str) -> bool:
    """Whether that certificate, and no key within the message, verifies the element's signature."""
    command = ["xmlsec1", "--verify", "--enabled-key-data", "key-name"]
    command += ["--pubkey-cert-pem", certificate]
    for name in ["protocol:Response", "assertion:Assertion"]:
        command += ["--id-attr:ID", f"urn:oasis:names:tc:SAML:2.0:{name}"]
    command += ["--node-xpath", f"//*[local-name()='{element}']/*[local-name()='Signature']", xml]
    return subprocess.run(command, capture_output=True).returncode == 0


def certificates(operator) -> dict[str, str]:
    """The id of the certificate that has each status."""
    listed = json.loads(operator.run("annal saml-certificate list --json"))
    return {own["status"]: own["kid"] for own in listed}


def test_xmlsec1_verifies_both_signatures(operator, visitor, application_key):
    answer = visitor.carry(operator.register().request())
    xml, certificate = operator.folder / "response.xml", operator.folder / "annal.pem"
    certificate.write_text(operator.run("annal saml-certificate show"))
    issued = b64decode(answer.fields["SAMLResponse"])
    for element in ["Response", "Assertion"]:
        xml.write_bytes(issued)
        assert is_verified(xml, certificate, element)
        assert not is_verified(xml, Path(application_key[1]), element)
        xml.write_bytes(issued.replace(b"ines@", b"omar@"))
        assert not is_verified(xml, certificate, element)


def test_an_application_that_reads_the_metadata_during_the_notice_misses_nothing(operator, visitor):
    stale = operator.register()
    operator.run(block("rotate --notice"))
    fresh, kids = operator.application(), certificates(operator)
    stale.sign_in(visitor)
    fresh.sign_in(visitor)

    operator.run(block("saml.signing_certificate=").replace("KID", kids["next"]))
    fresh.sign_in(visitor)
    with pytest.raises(SignatureError):
        stale.sign_in(visitor)


def test_an_application_can_keep_the_old_certificate_until_it_is_withdrawn(operator, visitor):
    stale = operator.register()
    operator.run("annal saml-certificate rotate --notice 0s")
    operator.application().sign_in(visitor)
    with pytest.raises(SignatureError):
        stale.sign_in(visitor)

    old = certificates(operator)["previous"]
    operator.run(block("saml.signing_certificate=").replace("KID", old))
    stale.sign_in(visitor)

    operator.run("annal saml-certificate rotate --emergency --yes")
    operator.application().sign_in(visitor)
    with pytest.raises(SignatureError):
        stale.sign_in(visitor)


def test_explain_tells_an_issued_response_from_one_that_a_copy_of_the_key_signed(operator, visitor):
    real = visitor.carry(operator.register().request()).fields["SAMLResponse"]
    # A server on a copy of the data has the key, and what it issues is not in the original's log.
    operator.run("annal backup backup; mkdir copy; cp data/master.key copy")
    operator.run("annal restore backup --data copy")
    binary, setup = os.environ["ANNAL_TEST_BINARY"], Path(__file__).with_name("setup.toml")
    with (
        serve(binary, operator.folder / "copy", setup) as copy,
        Visitor(copy.url, "ines", "a long first password") as other,
    ):
        forged = other.carry(Message(f"{copy.url}/saml/sso?client_id=hours")).fields["SAMLResponse"]

    xml = b64decode(real).decode()
    for text, verdict in [
        (real, "issued"),
        (xml, "issued"),
        (forged, "never_issued"),
        (xml.replace("ines@", "omar@"), "not_ours"),
    ]:
        (operator.folder / "response.txt").write_text(text)
        command = f"{block('annal explain').strip()} --json"
        explained = operator.run(command, status=int(verdict != "issued"))
        assert json.loads(explained)["verdict"] == verdict
