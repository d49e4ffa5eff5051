"""Someone who fills in Annal's forms, in a browser without JavaScript."""

from urllib.parse import urljoin

import requests
from bs4 import BeautifulSoup

MAX_STEPS = 10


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

    def _fill(self, form) -> dict[str, str]:
        return {
            field["name"]: self._answers.get(field["name"], field.get("value"))
            for field in form.select("[name]")
        }
