// nginx, Caddy and Traefik on loopback, with the configurations of docs/guides/forward-auth.md.
//
// Each starter serves `applications`, which maps the first label of a host in .example to the address
// of its application. It repeats for each what the guide prints for `wiki`. With `annalOverTls`, it
// makes the guide's changes for an Annal on another machine, which is then at that address.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";

import { startNginx } from "./nginx.js";

const [ANNAL, APPLICATION] = ["127.0.0.1:8080", "127.0.0.1:3000"];

/** `text` with each of `replacements`, all of which it must have. */
export function replaced(text, replacements) {
  return Object.entries(replacements).reduce((result, [old, own]) => {
    assert.ok(result.includes(old), `forward-auth.md no longer has ${old}`);
    return result.replaceAll(old, () => own);
  }, text);
}

/** `text` with the part that `pattern` matches once for each application. */
function repeated(text, pattern, applications) {
  assert.match(text, pattern);
  const copy = (part, [name, address]) =>
    part.replaceAll("wiki", name).replace(APPLICATION, address);
  const copies = (part) => Object.entries(applications).map((one) => copy(part, one));
  return text.replace(pattern, (part) => copies(part).join(""));
}

function withCertificate(text, { cert, key }) {
  return replaced(text, { "/etc/ssl/wiki.example.pem": cert, "/etc/ssl/wiki.example.key": key });
}

function save(guide, name, text) {
  const file = path.join(guide.cwd, name);
  writeFileSync(file, text);
  return file;
}

async function nginx(t, { guide, port, annal, annalOverTls, applications, certificate }) {
  let snippet = guide.block("auth_request /_annal");
  if (annalOverTls) {
    const lines = replaced(guide.block("proxy_ssl_verify"), {
      "/etc/ssl/certs/ca-certificates.crt": certificate.cert,
    });
    snippet = replaced(snippet, { "proxy_pass http://annal/forward-auth/nginx;": lines });
  }
  const servers = replaced(withCertificate(guide.block("upstream annal"), certificate), {
    [ANNAL]: annalOverTls ?? annal,
    "listen 443": `listen 127.0.0.1:${port}`,
    "/etc/nginx/snippets/annal.conf": save(guide, "annal.conf", snippet),
  });
  await startNginx(t, repeated(servers, /^server \{.*/ms, applications));
}

async function caddy(t, { guide, port, annal, annalOverTls, applications, certificate }) {
  const options = `{
    admin off
    auto_https off
    skip_install_trust
    persist_config off
    ocsp_stapling off
    default_bind 127.0.0.1
    https_port ${port}
    grace_period 1ms
    servers {
      protocols h1 h2
    }
  }\n`;
  const sites = replaced(withCertificate(guide.block("forward_auth"), certificate), {
    [ANNAL]: annalOverTls ? `https://${annalOverTls}` : annal,
  });
  save(guide, "Caddyfile", options + repeated(sites, /^wiki\.example \{.*/ms, applications));
  await guide.start(t, `SSL_CERT_FILE=${certificate.cert} caddy run`, {
    ready: /serving initial configuration/,
    readyOn: "stderr",
  });
}

async function traefik(t, { guide, port, annal, annalOverTls, applications, certificate }) {
  const options = `global: { checkNewVersion: false, sendAnonymousUsage: false }
log: { level: INFO, noColor: true }\n`;
  const entry = replaced(guide.block("entryPoints"), { ":443": `127.0.0.1:${port}` });
  // Otherwise Traefik may wait two seconds before it loads the routes.
  const prompt = replaced(entry, { "providers:": "providers:\n  providersThrottleDuration: 1ms" });
  save(guide, "traefik.yml", options + prompt);

  let routes = replaced(withCertificate(guide.block("forwardAuth"), certificate), {
    [`http://${ANNAL}`]: annalOverTls ? `https://${annalOverTls}` : `http://${annal}`,
  });
  for (const section of ["routers", "services", "middlewares"]) {
    const pattern = new RegExp(`(?<=^  ${section}:\\n)    wiki.*\\n(?: {6}.*\\n)+`, "m");
    routes = repeated(routes, pattern, applications);
  }
  save(guide, "applications.yml", routes);
  await guide.start(t, `SSL_CERT_FILE=${certificate.cert} traefik --configFile traefik.yml`, {
    ready: /Starting provider \*file/,
  });
}

export const PROXIES = { nginx, Caddy: caddy, Traefik: traefik };
