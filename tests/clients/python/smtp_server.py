"""Runs aiosmtpd on a free loopback port, and writes each mail that it takes to a folder as JSON.

Given a certificate and its key, it speaks TLS from the start and asks for a login.
"""

import asyncio
import email
import email.policy
import json
import ssl
import sys
from pathlib import Path

from aiosmtpd.smtp import SMTP, AuthResult

folder, identity = Path(sys.argv[1]), sys.argv[2:]


class Keeper:
    count = 0

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail = {name: str(message[name]) for name in ("from", "subject")}
        mail |= {"to": envelope.rcpt_tos, "text": message.get_content()}
        (folder / "partial").write_text(json.dumps(mail))
        (folder / "partial").rename(folder / f"{self.count}.json")
        self.count += 1
        return "250 OK"


def check_login(server, session, envelope, mechanism, login):
    return AuthResult(success=tuple(login) == (b"annal", b"p@ss/word"), handled=False)


async def main():
    keeper, tls, options = Keeper(), None, {"hostname": "localhost"}
    if identity:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(*identity)
        options |= {"authenticator": check_login, "auth_required": True, "auth_require_tls": False}
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(keeper, **options), "127.0.0.1", 0, ssl=tls)
    print(server.sockets[0].getsockname()[1], flush=True)
    await server.serve_forever()


asyncio.run(main())
