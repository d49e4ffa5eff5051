"""pysaml2, set up as it was for Keycloak, after its realm has been imported."""

import json
from pathlib import Path

import pytest
from saml2 import saml

from saml_application import Application, Visitor

pytest_plugins = ["saml_fixtures"]

HOURS = "https://hours.example.org"


def import_realm(operator, key: tuple[str, str], **attributes: str) -> None:
    """Its one client has only a wildcard, as Keycloak takes the ACS URL from each request."""
    certificate = "".join(Path(key[1]).read_text().splitlines()[1:-1])
    client = {
        "clientId": f"{HOURS}/saml",
        "protocol": "saml",
        "redirectUris": [f"{HOURS}/*"],
        "attributes": {
            "saml.assertion.signature": "true",
            "saml.signing.certificate": certificate,
            "saml.encrypt": "true",
            "saml.encryption.certificate": certificate,
            **attributes,
        },
    }
    noor = {
        "username": "noor",
        "email": "noor@example.com",
        "emailVerified": True,
        "enabled": True,
        "realmRoles": ["editor"],
        "attributes": {f"saml.persistent.name.id.for.{HOURS}/saml": ["G-41"]},
        "credentials": [{"type": "password", "value": "the password of noor"}],
    }
    realm = {"realm": "acme", "clients": [client], "users": [noor]}
    (operator.folder / "realm.json").write_text(json.dumps(realm))
    operator.run("annal user import realm.json --tenant acme")


@pytest.mark.parametrize(
    ("forced", "asked", "name_id"),
    [
        (None, saml.NAMEID_FORMAT_PERSISTENT, "G-41"),
        (None, saml.NAMEID_FORMAT_EMAILADDRESS, "noor@example.com"),
        ("username", saml.NAMEID_FORMAT_PERSISTENT, "noor"),
    ],
)
def test_it_knows_the_user_as_before(operator, application_key, forced, asked, name_id):
    attributes = {"saml_name_id_format": forced, "saml_force_name_id_format": "true"}
    import_realm(operator, application_key, **(attributes if forced else {}))
    endpoint = f"{operator.url}/realms/acme/protocol/saml"
    with Visitor(operator.url, "noor", "the password of noor") as noor:
        metadata = noor.get(f"{endpoint}/descriptor", timeout=30).text
        # The application keeps Keycloak's URL, and takes only the certificate.
        metadata = metadata.replace(f"{operator.url}/realms/acme/saml/sso", endpoint)
        hours = Application(HOURS, application_key, metadata)
        (operator.folder / "hours.xml").write_bytes(hours.metadata())
        operator.run(f"annal client update {HOURS}/saml --tenant acme --saml-metadata hours.xml")

        request = hours.request(sign=True, nameid_format=asked)
        assert request.url.startswith(f"{endpoint}?")
        login = hours.accept(noor.carry(request))
    assert (login.name_id.text, login.ava) == (name_id, {"Role": ["editor"]})
