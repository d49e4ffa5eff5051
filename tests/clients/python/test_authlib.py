"""Authlib, as a Flask application and as a background service use it."""

import pytest
from authlib.integrations.flask_client import OAuth, OAuthError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.discovery import OpenIDProviderMetadata
from flask import Flask, request
from joserfc import jws
from requests import HTTPError

SECRET = "plum7==plum7+plum7"
SIGN_IN_EVENTS = [
    "AuthorizationRequested",
    "SessionStarted",
    "UserIdentified",
    "ConsentGiven",
    "CodeIssued",
    "CodeRedeemed",
]


class Shop:
    """A Flask application, reached through Flask's test client at http://localhost."""

    def __init__(self, annal, client_id="shop-RS256", method="client_secret_basic"):
        app = Flask(__name__)
        app.config.update(SECRET_KEY="only for this test", TESTING=True)
        self.provider = provider = OAuth(app).register(
            "annal",
            client_id=client_id,
            client_secret=None if method == "none" else SECRET,
            server_metadata_url=f"{annal.url}/.well-known/openid-configuration",
            client_kwargs={
                "scope": "openid profile email",
                "code_challenge_method": "S256",
                "token_endpoint_auth_method": method,
            },
        )
        self._browser = app.test_client()

        @app.get("/login")
        def login():
            return provider.authorize_redirect("http://localhost/callback")

        @app.get("/callback")
        def callback():
            return provider.authorize_access_token()

        @app.post("/logout")
        def logout():
            return provider.logout_redirect("http://localhost/bye", request.form["id_token"])

        @app.get("/bye")
        def bye():
            return provider.validate_logout_response()

    def sign_in(self, person):
        return self._browser.get(person.go_through(self._browser.get("/login").location)).json

    def log_out(self, person, tokens):
        away = self._browser.post("/logout", data={"id_token": tokens["id_token"]})
        assert self._browser.get(person.go_through(away.location)).status_code == 200

    def refresh(self, tokens):
        return self.provider.fetch_access_token(
            grant_type="refresh_token", refresh_token=tokens["refresh_token"]
        )

    def assert_dead(self, tokens):
        with pytest.raises(HTTPError, match="401"):
            self.provider.userinfo(token=tokens)
        with pytest.raises(OAuthError, match="invalid_grant"):
            self.refresh(tokens)


@pytest.mark.parametrize(
    ("alg", "method"),
    [
        ("RS256", "client_secret_basic"),
        ("PS256", "client_secret_post"),
        ("ES256", "none"),
        ("EdDSA", "client_secret_basic"),
    ],
)
def test_signs_in_refreshes_and_logs_out(annal, ines, alg, method):
    shop = Shop(annal, f"shop-{alg}", method)
    first = shop.sign_in(ines)
    claims = first["userinfo"]  # Those of the ID token, once Authlib has verified it.
    assert jws.extract_compact(first["id_token"].encode()).headers()["alg"] == alg
    assert (claims["iss"], claims["name"]) == (annal.url, "Inés O'Dwyer")
    user = shop.provider.userinfo(token=first)
    assert (user.sub, user.email, user.email_verified) == (claims["sub"], "ines@example.com", True)

    second = shop.refresh(first)
    assert second["refresh_token"] != first["refresh_token"]
    assert shop.provider.parse_id_token(second, nonce=None)["sid"] == claims["sid"]
    assert shop.provider.userinfo(token=second).sub == claims["sub"]

    shop.log_out(ines, second)
    shop.assert_dead(second)
    assert annal.event_types() == [*SIGN_IN_EVENTS, "RefreshRotated", "SessionEnded"]


def test_metadata_passes_authlibs_validation(annal, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    metadata = OpenIDProviderMetadata(Shop(annal).provider.load_server_metadata())
    metadata.validate()
    assert metadata["issuer"] == annal.url


def test_a_session_refreshes_an_expired_token_by_itself(annal, ines):
    tokens = Shop(annal).sign_in(ines)
    expired = {**tokens, "expires_at": 1}
    endpoint = f"{annal.url}/token"
    with OAuth2Session("shop-RS256", SECRET, token=expired, token_endpoint=endpoint) as session:
        assert session.get(f"{annal.url}/userinfo").json()["email"] == "ines@example.com"
        assert session.token["refresh_token"] != tokens["refresh_token"]
    assert annal.event_types() == [*SIGN_IN_EVENTS, "RefreshRotated"]


def test_a_spent_refresh_token_ends_its_family(annal, ines):
    shop = Shop(annal)
    first = shop.sign_in(ines)
    second = shop.refresh(first)
    with pytest.raises(OAuthError, match="invalid_grant"):
        shop.refresh(first)
    shop.assert_dead(second)
    assert annal.event_types() == [*SIGN_IN_EVENTS, "RefreshRotated", "RefreshReuseDetected"]


def test_client_credentials_introspection_and_revocation(annal):
    with OAuth2Session("worker", SECRET, scope="orders:read") as session:
        tokens = session.fetch_token(f"{annal.url}/token", grant_type="client_credentials")

        def introspect():
            return session.introspect_token(
                f"{annal.url}/introspect", tokens["access_token"]
            ).json()

        live = introspect()
        assert (live["active"], live["client_id"], live["scope"]) == (True, "worker", "orders:read")
        session.revoke_token(f"{annal.url}/revoke", tokens["access_token"]).raise_for_status()
        assert introspect() == {"active": False}
    assert annal.event_types() == ["ClientCredentialsGranted", "AccessTokenRevoked"]
