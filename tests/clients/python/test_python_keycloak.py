"""python-keycloak, set up as it was for Keycloak, against a tenant that keeps its issuer."""

from urllib.parse import parse_qs, urlsplit

import pytest
from keycloak import KeycloakOpenID, KeycloakPostError

CALLBACK = "http://localhost/callback"


@pytest.fixture
def keycloak(annal):
    return KeycloakOpenID(
        server_url=annal.url,
        realm_name="acme",
        client_id="legacy",
        client_secret_key="plum7==plum7+plum7",
    )


def test_it_signs_in_introspects_refreshes_and_signs_out(annal, keycloak, ines):
    issuer = f"{annal.url}/realms/acme"
    assert keycloak.well_known()["issuer"] == issuer

    # It asks for the scope email alone, and sends no PKCE.
    callback = ines.go_through(keycloak.auth_url(redirect_uri=CALLBACK, state="s"))
    code = parse_qs(urlsplit(callback).query)["code"][0]
    tokens = keycloak.token(grant_type="authorization_code", code=code, redirect_uri=CALLBACK)
    assert tokens["scope"] == "email openid roles"
    assert keycloak.userinfo(tokens["access_token"])["realm_access"] == {"roles": ["staff"]}

    tokens = keycloak.refresh_token(tokens["refresh_token"])
    claims = keycloak.introspect(tokens["access_token"])
    assert (claims["active"], claims["iss"]) == (True, issuer)

    keycloak.logout(tokens["refresh_token"])
    assert keycloak.introspect(tokens["access_token"]) == {"active": False}
    with pytest.raises(KeycloakPostError, match="invalid_grant"):
        keycloak.refresh_token(tokens["refresh_token"])
    assert annal.event_types()[-1] == "SessionEnded"


def test_it_gets_a_token_for_itself(keycloak):
    tokens = keycloak.token(grant_type="client_credentials")
    assert keycloak.introspect(tokens["access_token"])["sub"] == "legacy"
