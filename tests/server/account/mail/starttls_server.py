"""Runs aiosmtpd on a free loopback port, and prints that port and then what clients do, as JSON.

It takes a certificate, its key, and the only login mechanism to offer. It requires STARTTLS and
then a login. With the mechanism NONE it offers no STARTTLS, and would take a login in the clear.
"""

import asyncio
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult

certificate, key, mechanism = sys.argv[1:]


def report(**what):
    print(json.dumps(what), flush=True)


class Handler:
    async def handle_DATA(self, server, session, envelope):
        report(event="mail", ehlo=session.host_name, to=envelope.rcpt_tos, tls=bool(session.ssl))
        return "250 OK"


class Session(SMTP):
    def connection_lost(self, error):
        report(event="closed")
        super().connection_lost(error)


def check_login(server, session, envelope, used, login):
    success = tuple(login) == (b"annal", b"p@ss/word")
    report(event="login", mechanism=used, success=success)
    return AuthResult(success=success, handled=False)


async def main():
    options = {"hostname": "localhost", "authenticator": check_login, "auth_required": True}
    if mechanism == "NONE":
        options["auth_require_tls"] = False
    else:
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(certificate, key)
        others = {"PLAIN", "LOGIN"} - {mechanism}
        options |= {"tls_context": tls, "require_starttls": True, "auth_exclude_mechanism": others}
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: Session(Handler(), **options), "127.0.0.1", 0)
    report(port=server.sockets[0].getsockname()[1])
    await server.serve_forever()


asyncio.run(main())
