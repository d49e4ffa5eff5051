"""Someone who fills in Annal's forms, in a browser without JavaScript."""

from urllib.parse import parse_qs, urlencode, urljoin, urlsplit

import requests
from bs4 import BeautifulSoup

MAX_STEPS = 10
# The example of RFC 7636, appendix B.
CODE_VERIFIER = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
CODE_CHALLENGE = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"


class Person(requests.Session):
    def __init__(self, annal_url: str, username: str, password: str) -> None:
        super().__init__()
        self.trust_env = False
        self._annal_url = annal_url
        self._answers = {"username": username, "password": password, "decision": "allow"}

    def go_through(self, url: str) -> str:
        """Signs in and agrees as asked. Returns the first URL outside Annal, without opening it."""
        method, fields = "GET", None
        for _ in range(MAX_STEPS):
            if not url.startswith(f"{self._annal_url}/"):
                return url
            response = self.request(method, url, data=fields, allow_redirects=False, timeout=30)
            response.raise_for_status()
            if response.is_redirect:
                method, url, fields = "GET", urljoin(url, response.headers["location"]), None
            else:
                form = BeautifulSoup(response.text, "html.parser").form
                method, url, fields = "POST", urljoin(url, form["action"]), self._fill(form)
        raise AssertionError(f"still at {url} after {MAX_STEPS} steps")

    def sign_in_to_shop(self) -> str:
        """Returns the code for `shop-ES256` of setup.toml, whose verifier is CODE_VERIFIER."""
        query = {
            "response_type": "code",
            "client_id": "shop-ES256",
            "redirect_uri": "http://localhost/callback",
            "scope": "openid profile email",
            "code_challenge": CODE_CHALLENGE,
            "code_challenge_method": "S256",
        }
        callback = self.go_through(f"{self._annal_url}/authorize?{urlencode(query)}")
        return parse_qs(urlsplit(callback).query)["code"][0]

    def _fill(self, form) -> dict[str, str]:
        return {
            field["name"]: self._answers.get(field["name"], field.get("value"))
            for field in form.select("[name]")
        }
