// Annal, a reverse proxy and two applications, as docs/guides/forward-auth.md sets them up.
//
// Every host keeps its name from the guide and has TLS. The browser and `send` resolve the names to
// ports of loopback themselves, and resolve no others.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { request } from "node:https";
import net from "node:net";
import path from "node:path";
import { buffer, text } from "node:stream/consumers";
import { chromium } from "playwright-core";

import { startAnnal } from "./annal.js";
import { eventually } from "./eventually.js";
import { openGuide } from "./guide.js";
import { startNginx } from "./nginx.js";
import { reservePort } from "./ports.js";
import { findProgram, temporaryFolder } from "./process.js";
import { PROXIES, replaced } from "./proxies.js";

export const ISSUER = "https://id.example.org";
export const [WIKI, ORDERS] = ["https://wiki.example", "https://orders.example"];
/** Where `send` connects from. Unlike 127.0.0.1, it is not a trusted proxy. */
export const VISITOR = "127.0.0.2";

const certificate = (() => {
  const folder = temporaryFolder();
  const [cert, key] = [path.join(folder, "cert.pem"), path.join(folder, "key.pem")];
  const names = [ISSUER, WIKI, ORDERS].map((url) => `DNS:${new URL(url).host}`);
  const args = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" ");
  args.push("-subj", "/CN=Forward auth", "-out", cert, "-keyout", key);
  args.push("-addext", `subjectAltName=${names},IP:127.0.0.1`);
  execFileSync(findProgram(["openssl"]), args, { stdio: "pipe" });
  return { cert, key };
})();

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return `127.0.0.1:${server.address().port}`;
}

/** Shows each request as JSON. It has a 401 of its own, allows CORS, and accepts any upgrade. */
async function startEcho(t, name) {
  const echo = ({ method, url, headers }, more) =>
    JSON.stringify({ application: name, method, url, headers, ...more });
  const server = createServer({ maxHeaderSize: 128 * 1024 }, async (incoming, outgoing) => {
    const digest = createHash("sha256").update(await buffer(incoming));
    const isLocked = incoming.url === "/locked";
    outgoing.writeHead(isLocked ? 401 : 200, {
      "content-type": "text/plain",
      "access-control-allow-origin": ORDERS,
      "access-control-allow-headers": "authorization",
      ...(isLocked && { "www-authenticate": 'Basic realm="own"', location: "/own-login" }),
    });
    outgoing.end(echo(incoming, { digest: digest.digest("hex") }));
  });
  server.on("upgrade", (incoming, socket) => {
    // RFC 6455 §4.2.2, and then one text frame with a length of one byte (§5.2).
    const key = `${incoming.headers["sec-websocket-key"]}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
    const accept = createHash("sha1").update(key).digest("base64");
    const message = Buffer.from(incoming.headers["remote-name"] ?? "");
    socket.on("error", () => {}).resume();
    socket.write(`HTTP/1.1 101 Switching Protocols\r\nUpgrade: ${incoming.headers.upgrade}\r\n`);
    socket.write(`Connection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`);
    socket.end(Buffer.concat([Buffer.from([0x81, message.length]), message]));
  });
  t.after(() => server.close().closeAllConnections());
  return listen(server);
}

/** Passes bytes on to Annal unchanged, and notes how many connections came and what they sent. */
async function startTap(t, target) {
  const [tap, sockets] = [{ connections: 0, sent: "" }, []];
  const server = net.createServer({ noDelay: true }, (near) => {
    const far = net.connect({ host: "127.0.0.1", port: target.split(":")[1], noDelay: true });
    tap.connections++;
    sockets.push(near, far);
    near.on("data", (bytes) => (tap.sent += bytes.toString("latin1")));
    near.on("error", () => far.destroy());
    far.on("error", () => near.destroy());
    near.pipe(far).pipe(near);
  });
  t.after(() => server.close() && sockets.forEach((socket) => socket.destroy()));
  tap.address = await listen(server);
  return tap;
}

function newGuide(annal) {
  const env = { ANNAL_DATA: annal.data };
  return openGuide("forward-auth", { tools: ["caddy", "traefik"], replacements: {}, env });
}

/** Starts Annal with `tenant` behind an nginx of its own, and registers the wiki with every setting. */
export async function startIssuer(t, tenant) {
  const flags = ["--url", ISSUER, "--trusted-proxy", "127.0.0.1"];
  const annal = await startAnnal(t, { setup: { tenants: [tenant] }, flags });
  const guide = newGuide(annal);
  const blocks = [
    "[[tenants]]",
    "claims.",
    "proxy_jwt",
    "access_rule",
    "public_paths",
    "pass_preflights",
  ];
  writeFileSync(path.join(guide.cwd, "wiki.toml"), blocks.map(guide.block).join(""));
  await guide.run("annal apply");

  const port = await reservePort();
  const checks = replaced(guide.block("deny all"), {
    "10.0.0.5": "127.0.0.1",
    "127.0.0.1:8080": annal.address,
  });
  await startNginx(
    t,
    `server {
      listen 127.0.0.1:${port} ssl;
      ssl_certificate ${certificate.cert};
      ssl_certificate_key ${certificate.key};
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
      location / { proxy_pass http://${annal.address}; }
      ${checks}
    }`,
  );
  return { ...annal, port, guide };
}

/** Starts the proxy of this name and both applications. `overTls` sends checks through Annal's nginx. */
export async function startProxy(t, name, { annal, port, overTls = false }) {
  const tap = await startTap(t, annal.address);
  await PROXIES[name](t, {
    guide: newGuide(annal),
    port,
    annal: tap.address,
    annalOverTls: overTls ? `127.0.0.1:${annal.port}` : undefined,
    applications: { wiki: await startEcho(t, "wiki"), orders: await startEcho(t, "orders") },
    certificate,
  });

  /** One request, whose `target` is sent as it is. `echo` is set if it reached an application. */
  async function send(origin, target, { method, headers, body } = {}) {
    const { host } = new URL(origin);
    const outgoing = request({
      host: "127.0.0.1",
      port: origin === ISSUER ? annal.port : port,
      localAddress: VISITOR,
      servername: host,
      ca: readFileSync(certificate.cert),
      agent: false,
      method,
      path: target,
      headers: { host, ...headers },
      maxHeaderSize: 128 * 1024,
    });
    outgoing.on("upgrade", (response, socket) => {
      socket.destroy();
      outgoing.emit("response", response);
    });
    const [response] = await once(outgoing.end(body), "response");
    const content = await text(response);
    const echo = content.startsWith('{"application"') ? JSON.parse(content) : undefined;
    return { status: response.statusCode, headers: response.headers, content, echo };
  }

  // Traefik loads its routes after it has begun to listen.
  await eventually(`${name} has its routes`, () =>
    send(WIKI, "/public").then(
      ({ status }) => status !== 404,
      () => false,
    ),
  );
  return { tap, send };
}

/** Starts a Chromium that finds the applications at `port`. Its result opens a tab in a new profile. */
export async function startBrowser(t, { annal, port }) {
  const ports = { [ISSUER]: annal.port, [WIKI]: port, [ORDERS]: port };
  const rules = Object.entries(ports).map(
    ([origin, own]) => `MAP ${new URL(origin).host} 127.0.0.1:${own}`,
  );
  const browser = await chromium.launch({
    executablePath: findProgram(["chromium", "chromium-browser", "google-chrome"]),
    // Chromium's sandbox does not start as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--no-proxy-server",
      "--ignore-certificate-errors",
      `--host-resolver-rules=${rules},MAP * ~NOTFOUND`,
    ],
  });
  t.after(() => browser.close());
  return async (t) => {
    const context = await browser.newContext();
    t.after(() => context.close());
    context.setDefaultTimeout(20_000);
    return context.newPage();
  };
}
