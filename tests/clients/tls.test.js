// curl with a client certificate, directly and through nginx, and OpenSSL's view of the handshake.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { X509Certificate, createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import tls from "node:tls";
import { promisify } from "node:util";

import { INES, startAcme } from "./support/acme.js";
import { logIn, openPage, press, seeHeading } from "./support/browser.js";
import { certificate } from "./support/certificates.js";
import { startNginx } from "./support/nginx.js";
import { reservePort } from "./support/ports.js";
import { findProgram } from "./support/process.js";
import { startShop } from "./support/shop.js";

const authority = certificate("/CN=Test authority");
const [own, shop, stranger] = ["/CN=localhost", "/O=Acme, Inc./CN=shop", "/CN=stranger"].map(
  (subject) => certificate(subject, authority),
);
const client = {
  grant_types: ["client_credentials"],
  tls_client_auth_subject_dn: "CN=shop,O=Acme\\, Inc.",
  tls_client_certificate_bound_access_tokens: true,
};
const directly = [
  "--tls-cert",
  own.cert,
  "--tls-key",
  own.key,
  "--mtls-listen",
  "127.0.0.1:0",
  "--client-ca",
  authority.cert,
];

async function curl(url, identity, ...more) {
  const args = [
    "--silent",
    "--show-error",
    "--noproxy",
    "*",
    "--cacert",
    authority.cert,
    url,
    ...more,
  ];
  if (identity) args.push("--cert", identity.cert, "--key", identity.key);
  return JSON.parse((await promisify(execFile)(findProgram(["curl"]), args)).stdout);
}

/** The shop's certificate, and nothing else, gets a token that is bound to it. */
async function assertAuthenticates(issuer) {
  const metadata = await curl(`${issuer}/.well-known/openid-configuration`);
  const { token_endpoint, introspection_endpoint } = metadata.mtls_endpoint_aliases;
  const ask = ["--data", "grant_type=client_credentials&client_id=shop"];
  const { access_token } = await curl(token_endpoint, shop, ...ask);
  const seen = await curl(
    introspection_endpoint,
    shop,
    "--data",
    `client_id=shop&token=${access_token}`,
  );
  const { raw } = new X509Certificate(readFileSync(shop.cert));
  assert.deepEqual(
    [seen.iss, seen.cnf],
    [issuer, { "x5t#S256": createHash("sha256").update(raw).digest("base64url") }],
  );

  const claimed = ["--header", `Client-Cert: :${raw.toString("base64")}:`];
  for (const [url, identity] of [
    [token_endpoint, stranger],
    [token_endpoint],
    [metadata.token_endpoint, shop],
  ]) {
    assert.equal((await curl(url, identity, ...ask, ...claimed)).error, "invalid_client", url);
  }
}

test("curl authenticates by its certificate at Annal's own listener", async (t) => {
  await assertAuthenticates((await startAcme(t, client, {}, { flags: directly })).issuer);
});

for (const base of ["", "/sso"]) {
  test(`curl authenticates through nginx at ${base}/, and a browser signs in there`, async (t) => {
    const ports = [await reservePort(), await reservePort()];
    const [url, mutual] = ports.map((port) => `https://127.0.0.1:${port}${base}`);
    const flags = [
      "--url",
      url,
      "--mtls-url",
      mutual,
      "--trusted-proxy",
      "127.0.0.1",
      "--client-cert-header",
      "Client-Cert",
      "--client-ca",
      authority.cert,
    ];
    const annal = await startAcme(t, client, {}, { flags });
    const server = (port, more) => `server {
      listen 127.0.0.1:${port} ssl;
      ssl_certificate ${own.cert};
      ssl_certificate_key ${own.key};
      ${more}
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      proxy_set_header Client-Cert $ssl_client_escaped_cert;
      location ${base}/ { proxy_pass http://${annal.address}; }
    }`;
    await startNginx(
      t,
      server(ports[0], "") + server(ports[1], "ssl_verify_client optional_no_ca;"),
    );
    await assertAuthenticates(annal.issuer);

    const page = await openPage(t, { ignoreHTTPSErrors: true });
    await page.goto(`${annal.issuer}/account`);
    await logIn(page, INES);
    await seeHeading(page, "Your profile");
  });
}

test("both listeners speak TLS 1.2 with ECDHE and an AEAD, prefer 1.3, and refuse all else", async (t) => {
  const annal = await startAcme(t, client, {}, { flags: directly });
  for (const address of [annal.address, annal.mtls_address]) {
    async function handshake(options) {
      const port = Number(address.split(":")[1]);
      const socket = tls.connect({
        host: "127.0.0.1",
        port,
        ca: readFileSync(authority.cert),
        ...options,
      });
      try {
        await once(socket, "secureConnect");
        return `${socket.getProtocol()} ${socket.getCipher().name}`;
      } catch (error) {
        return error.message;
      } finally {
        socket.destroy();
      }
    }
    const ciphers = "ALL:@SECLEVEL=0";
    assert.match(await handshake({}), /^TLSv1\.3 /);
    assert.match(await handshake({ maxVersion: "TLSv1.2", ciphers }), /^TLSv1\.2 ECDHE-.*GCM/);
    // An alert shows that the refusal is the server's, and not this side's own.
    assert.match(await handshake({ minVersion: "TLSv1", maxVersion: "TLSv1.1", ciphers }), /alert/);
    const others = "ALL:!ECDHE+AESGCM:@SECLEVEL=0";
    assert.match(await handshake({ maxVersion: "TLSv1.2", ciphers: others }), /alert/);
  }
});

test("a logout token travels over TLS 1.3", async (t) => {
  const receiver = createServer({ cert: readFileSync(own.cert), key: readFileSync(own.key) });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  t.after(() => receiver.close().closeAllConnections());
  const site = await startShop(t, {
    client: { backchannel_logout_uri: `https://127.0.0.1:${receiver.address().port}/` },
    server: { flags: ["--allow-outbound", "127.0.0.1"], more: { SSL_CERT_FILE: authority.cert } },
  });
  const page = await openPage(t);
  await site.signIn(page);
  await page.goto(`${site.annal.issuer}/logout`);
  const [[request, response]] = await Promise.all([
    once(receiver, "request"),
    press(page, "Sign out"),
  ]);
  assert.equal(request.socket.getProtocol(), "TLSv1.3");
  assert.deepEqual([...new URLSearchParams(await text(request)).keys()], ["logout_token"]);
  response.end();
});
