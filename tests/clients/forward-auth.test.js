// nginx, Caddy and Traefik ask Annal about each request, as docs/guides/forward-auth.md sets them up.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { get } from "node:http";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { createLocalJWKSet, jwtVerify } from "jose";

import { logIn, press, seeHeading, watchPolicyViolations } from "./support/browser.js";
import { enterCode, scanQrCode } from "./support/factors.js";
import { person } from "./support/guide.js";
import {
  ISSUER,
  ORDERS,
  VISITOR,
  WIKI,
  startBrowser,
  startIssuer,
  startProxy,
} from "./support/protected-sites.js";
import { reservePort } from "./support/ports.js";
import { PROXIES } from "./support/proxies.js";

const MANY_GROUPS = Array.from(
  { length: 200 },
  (_, n) => `a-department-whose-name-is-as-long-as-some-directories-make-it-${n}`,
);
/** The guide adds her to `staff`. */
const DORA = {
  ...person("dora"),
  name: "Zoë Ångström, Зоя",
  email_verified: false,
  attributes: { employee_number: "4711" },
  groups: ["R&D, 100% é"],
};
const ADMIN_GROUPS = ["staff", "editors", "wiki-admins", "all-departments"];
/** Each proxy has its own, since she enrols a second factor. */
const adaOf = (name) => ({ ...person(`ada-${name.toLowerCase()}`), groups: ADMIN_GROUPS });
const VICTOR = person("victor");
const ORDERS_API = "urn:example:orders";
const ROBOT = { client_id: "robot", client_secret: "the-secret-of-the-robot" };
const PORTER = { client_id: "porter", client_secret: "the-secret-of-the-porter" };
const ORDERS_CLIENT = { client_id: "orders", client_secret: "the-secret-of-the-orders" };
const SERVICE = { grant_types: ["client_credentials"] };
const TOOL = { client_id: "tool", redirect_uris: [`${WIKI}/public/tool`], skip_consent: true };

const TENANT = {
  slug: "default",
  resources: [WIKI, ORDERS, ORDERS_API],
  groups: [...MANY_GROUPS, ...DORA.groups, ...ADMIN_GROUPS].map((name) => ({
    name,
    groups: name === "all-departments" ? MANY_GROUPS : [],
  })),
  users: [DORA, VICTOR, ...Object.keys(PROXIES).map(adaOf)],
  clients: [
    {
      ...ORDERS_CLIENT,
      ...SERVICE,
      protected_origins: [ORDERS],
      protected_resources: [ORDERS_API],
    },
    // A visitor who could pick the origin that Annal sees would pick this one.
    { client_id: "open", protected_origins: [`${WIKI}:8443`], public_paths: ["/"] },
    { ...ROBOT, ...SERVICE },
    { ...PORTER, ...SERVICE, access_token_audience: "orders" },
    TOOL,
  ],
};

const NAVIGATION = { "sec-fetch-mode": "navigate", accept: "text/html" };
const PREFLIGHT = { origin: ORDERS, "access-control-request-method": "PUT" };
const IDENTITY = ["User", "Name", "Email", "Groups", "Subject", "Client", "Token", "Staff-Id"];
const FORGED_IDENTITY = Object.fromEntries(
  IDENTITY.flatMap((name) =>
    ["-", "_", "."].map((joint) => [`Remote-${name}`.replaceAll("-", joint), "forged"]),
  ),
);
const FORGED_REQUEST = {
  "X-Forwarded-Host": "wiki.example:8443",
  "X-Forwarded-Proto": "http",
  "X-Forwarded-Port": "8443",
  "X-Forwarded-Prefix": "/forged",
  "X-Forwarded-Uri": "/public/forged",
  "X-Forwarded-Method": "HEAD",
  "X-Forwarded-For": "198.51.100.7",
  "X-Original-URL": `${WIKI}/public/forged`,
  "X-Original-Method": "HEAD",
};

/** What the application said of the request that loaded this page. */
async function echoOf(page) {
  return JSON.parse(await page.getByText('{"application"').innerText());
}

/** The identity headers that have a value. */
function identityOf({ headers }) {
  const found = Object.entries(headers).filter(([name, value]) => /^remote/.test(name) && value);
  return Object.fromEntries(found);
}

async function cookieOf(page, origin) {
  const [{ name, value }] = await page.context().cookies(origin);
  return `${name}=${value}`;
}

async function requestToken({ send }, form) {
  const { content } = await send(ISSUER, "/token", {
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: String(new URLSearchParams(form)),
  });
  const token = JSON.parse(content).access_token;
  assert.ok(token, content);
  return { authorization: `Bearer ${token}` };
}

/** The header with which a program calls `resource` for the user who is signed in on `page`. */
async function userToken(proxy, page, resource) {
  const code_verifier = "a".repeat(43);
  const common = { client_id: TOOL.client_id, redirect_uri: TOOL.redirect_uris[0], resource };
  const query = new URLSearchParams({
    ...common,
    response_type: "code",
    scope: "openid",
    code_challenge: createHash("sha256").update(code_verifier).digest("base64url"),
    code_challenge_method: "S256",
  });
  await page.goto(`${ISSUER}/authorize?${query}`);
  const code = new URL(page.url()).searchParams.get("code");
  return requestToken(proxy, { ...common, grant_type: "authorization_code", code, code_verifier });
}

async function checkProxy(t, name, { annal, port, openPage }) {
  const [ADA, earlier] = [adaOf(name), (await annal.events()).length];
  const proxy = await startProxy(t, name, { annal, port });
  const { send, tap } = proxy;
  const status = async (...request) => (await send(...request)).status;
  const count = async (type) =>
    (await annal.events()).slice(earlier).filter((record) => record.type === type).length;
  const seeRefusal = (page, heading) =>
    seeHeading(page, name === "nginx" ? "403 Forbidden" : heading);

  // The steps share two browsers and their cookies, since a login takes long in a debug build.
  const [dora, ada] = [await openPage(t), await openPage(t)];
  const [asDora, asAda] = [{}, {}];

  await t.test("a sign-in across two sites ends at the deep link", async () => {
    await dora.goto(`${WIKI}/pages/Zo%C3%AB?q=a%26b+c&empty=#history`);
    assert.equal(new URL(dora.url()).origin, ISSUER);
    await logIn(dora, DORA);
    const echo = await echoOf(dora);
    assert.equal(echo.url, "/pages/Zo%C3%AB?q=a%26b+c&empty=");
    assert.equal(await count("SessionAdmitted"), 1);
    const [cookie, ...others] = await dora.context().cookies(WIKI);
    assert.deepEqual([cookie.secure, cookie.httpOnly, others], [true, true, []]);
    asDora.cookie = await cookieOf(dora, WIKI);
  });

  await t.test("the fragment survives the login form", () => {
    assert.equal(new URL(dora.url()).hash, "#history");
  });

  await t.test("the headers are ASCII, and checks write nothing", async () => {
    const types = async () =>
      (await annal.events())
        .map((record) => record.type)
        .filter((type) => type !== "RequestsRefused");
    const before = await types();
    const identity = identityOf((await send(WIKI, "/", { headers: asDora })).echo);
    const { "remote-subject": subject, "remote-token": token, ...others } = identity;
    assert.ok(subject && token);
    assert.deepEqual(others, {
      "remote-user": "dora",
      "remote-name": "Zo%C3%AB %C3%85ngstr%C3%B6m, %D0%97%D0%BE%D1%8F",
      "remote-email": "dora@example.com",
      "remote-groups": "R&D%2C 100%25 %C3%A9,staff",
      "remote-staff-id": "4711",
    });
    await annal.assertEvents(before);
  });

  await t.test("a WebSocket opens, for a name that is not ASCII", async () => {
    const message = await dora.evaluate(`new Promise((onmessage, onerror) =>
        Object.assign(new WebSocket("wss://wiki.example/socket"), { onmessage, onerror })
      ).then((event) => event.data)`);
    assert.equal(decodeURIComponent(message), DORA.name);
  });

  await t.test("no other protocol opens a tunnel past the checks", async () => {
    for (const upgrade of ["h2c", "H2C", "websocket, h2c", ["h2c", "websocket"]]) {
      const { headers } = await send(WIKI, "/public", {
        headers: { connection: "Upgrade", upgrade },
      });
      assert.doesNotMatch(headers.upgrade ?? "", /h2c/i);
    }
  });

  await t.test("a second application needs no login, and has its own cookie", async () => {
    assert.equal(await status(ORDERS, "/", { headers: asDora }), 401);
    await dora.goto(`${ORDERS}/list?page=2#end`);
    assert.equal(dora.url(), `${ORDERS}/list?page=2#end`);
    const { application, headers } = await echoOf(dora);
    assert.deepEqual([application, headers["remote-user"]], ["orders", "dora"]);
    assert.deepEqual([await count("SessionStarted"), await count("SessionAdmitted")], [1, 2]);
    const cookie = await cookieOf(dora, ORDERS);
    assert.equal(await status(WIKI, "/", { headers: { cookie } }), 401);
  });

  await t.test("only a navigation is redirected, and nothing is stored for the rest", async () => {
    const before = await count("AuthorizationRequested");
    for (const more of [{}, { authorization: "Basic !!" }, { authorization: "Bearer" }]) {
      const { status, headers } = await send(WIKI, "/", { headers: { ...NAVIGATION, ...more } });
      assert.deepEqual([status, headers["set-cookie"].length], [302, 1]);
      assert.ok(headers.location.startsWith(`${ISSUER}/`));
    }
    for (const headers of [{}, { ...NAVIGATION, "sec-fetch-mode": "cors" }]) {
      const { status, headers: got } = await send(WIKI, "/", { headers });
      assert.deepEqual(
        [status, got["www-authenticate"], got.location, got["set-cookie"]],
        [401, 'Bearer realm="annal"', undefined, undefined],
      );
    }
    const form = { method: "POST", headers: NAVIGATION, body: "a=b" };
    assert.equal(await status(WIKI, "/", form), 302);
    assert.equal(await count("AuthorizationRequested"), before);
  });

  await t.test("the application keeps its own Authorization header and its own 401", async () => {
    for (const authorization of ["Basic !!", "Bearer its-own", "Token a b"]) {
      const { echo } = await send(WIKI, "/", { headers: { ...asDora, authorization } });
      assert.equal(echo.headers.authorization, authorization);
    }
    const own = await send(WIKI, "/locked", { headers: { ...asDora, ...NAVIGATION } });
    assert.deepEqual(
      [own.status, own.headers["www-authenticate"], own.echo.url],
      [401, 'Basic realm="own"', "/locked"],
    );
  });

  await t.test("a visitor cannot forge or remove an identity header", async () => {
    const headers = { ...FORGED_IDENTITY, ...FORGED_REQUEST };
    assert.equal(await status(WIKI, "/", { headers }), 401);
    assert.deepEqual(identityOf((await send(WIKI, "/public", { headers })).echo), {});

    const expected = identityOf((await send(WIKI, "/", { headers: asDora })).echo);
    const connection = "close, Remote-Groups, remote-user, reREMOTEmote-name";
    for (const target of ["/", "/public"]) {
      const { echo } = await send(WIKI, target, { headers: { ...headers, ...asDora, connection } });
      assert.deepEqual(identityOf(echo), expected);
      assert.doesNotMatch(JSON.stringify(echo), /forged|198\.51|8443/);
    }
  });

  await t.test("a visitor cannot choose the request that Annal sees", async () => {
    for (const more of [{}, { connection: `close, ${Object.keys(FORGED_REQUEST)}` }]) {
      tap.sent = "";
      const headers = { ...asDora, ...FORGED_REQUEST, ...more };
      assert.equal(await status(WIKI, "/admin?a=b", { method: "DELETE", headers }), 403);
      const lines = tap.sent.toLowerCase().match(/^x-forwarded-(for|host|method|proto|uri):.*/gm);
      assert.deepEqual(lines.sort(), [
        `x-forwarded-for: ${VISITOR}`,
        "x-forwarded-host: wiki.example",
        "x-forwarded-method: delete",
        "x-forwarded-proto: https",
        "x-forwarded-uri: /admin?a=b",
      ]);
    }

    const ofOrders = await cookieOf(dora, ORDERS);
    for (const [target, host] of [
      ["/", "wiki.example:8443"],
      ["/", "unknown.example"],
      [`${WIKI}:8443/`, "wiki.example"],
      [`${WIKI}/`, "wiki.example:8443"],
      [`${WIKI}/`, "orders.example"],
      [`${ORDERS}/`, "wiki.example"],
    ]) {
      const { echo } = await send(WIKI, target, { headers: { host, cookie: ofOrders } });
      assert.notEqual(echo?.application, "wiki", `${target} at ${host}`);
    }
  });

  await t.test("no spelling of a path gains anything", async () => {
    for (const target of [
      "/admin",
      "/Admin",
      "/%61dmin",
      "//admin",
      "/./admin",
      "/admin;x/users",
      "/admin?/../public",
      "/public/../admin",
      "/public/%2e%2e/admin",
      "/public/.%2E/admin",
      "/public/..%2fadmin",
      "/public%2f..%2fadmin",
      "/public/%252e%252e/admin",
      "/public/..;/admin",
      "/public/..\\admin",
      "/public/..%5cadmin",
      "/public//../admin",
    ]) {
      assert.equal(await status(WIKI, target), 401, target);
      assert.equal(await status(WIKI, target, { headers: asDora }), 403, target);
    }
    assert.equal(await status(WIKI, "/publicity"), 401);
    assert.equal(await status(WIKI, "/PUBLIC"), 401);
    assert.equal(await status(WIKI, "/public/a", { method: "POST" }), 200);
  });

  await t.test("several tabs that set out together all arrive", async () => {
    const tabs = [ada, await ada.context().newPage(), await ada.context().newPage()];
    await Promise.all(tabs.map((tab, n) => tab.goto(`${WIKI}/tab/${n}`)));
    await logIn(ada, ADA);
    await echoOf(ada);
    await Promise.all(tabs.slice(1).map((tab) => tab.reload()));
    for (const [n, tab] of tabs.entries()) assert.equal((await echoOf(tab)).url, `/tab/${n}`);

    // Now with a login session, and no cookie yet at the application.
    await Promise.all(tabs.map((tab, n) => tab.goto(`${ORDERS}/tab/${n}`)));
    for (const [n, tab] of tabs.entries()) assert.equal((await echoOf(tab)).url, `/tab/${n}`);
    asAda.cookie = await cookieOf(ada, WIKI);
  });

  await t.test("hundreds of groups fit", async () => {
    const { echo } = await send(WIKI, "/", { headers: asAda });
    assert.deepEqual(
      echo.headers["remote-groups"].split(","),
      [...ADMIN_GROUPS, ...MANY_GROUPS].sort(),
    );
  });

  await t.test("only an editor may post, and the body goes to the application alone", async () => {
    const body = "the-body ".repeat(50_000);
    assert.equal(await status(WIKI, "/", { method: "POST", headers: asDora, body: "a" }), 403);
    tap.sent = "";
    for (const more of [{}, { "transfer-encoding": "chunked" }]) {
      const headers = { ...asAda, ...more };
      const { echo } = await send(WIKI, "/", { method: "POST", headers, body });
      assert.equal(echo.digest, createHash("sha256").update(body).digest("hex"));
    }
    assert.doesNotMatch(tap.sent, /the-body|content-length: [^0]|transfer-encoding/i);
  });

  await t.test("the proxy keeps its connection to Annal", async () => {
    const before = tap.connections;
    for (let n = 0; n < 10; n++) await send(WIKI, "/", { headers: n % 2 ? asDora : {} });
    assert.ok(tap.connections - before <= 1, `${tap.connections - before} new connections`);
  });

  await t.test("one path asks for a second factor", async () => {
    await ada.goto(`${WIKI}/admin/users`);
    await enterCode(ada, (await scanQrCode(ada)).code(), "Add the authenticator");
    await press(ada, "I have saved them");
    assert.equal((await echoOf(ada)).url, "/admin/users");
  });

  await t.test("the JWT verifies, is no token, and can be explained", async () => {
    const { headers } = (await send(WIKI, "/", { headers: asDora })).echo;
    const jwt = headers["remote-token"];
    const keys = createLocalJWKSet(
      JSON.parse((await send(ISSUER, "/.well-known/jwks.json")).content),
    );
    const expected = { issuer: ISSUER, audience: "wiki", typ: "forward-auth+jwt" };
    const { sub, user, name, staff_id, exp, iat } = (await jwtVerify(jwt, keys, expected)).payload;
    assert.deepEqual(
      [sub, user, name, staff_id, exp - iat],
      [headers["remote-subject"], "dora", DORA.name, "4711", 300],
    );
    assert.equal(await status(WIKI, "/", { headers: { authorization: `Bearer ${jwt}` } }), 401);
    assert.equal(JSON.parse(await annal.run("explain", jwt, "--json")).verdict, "issued");
  });

  await t.test("a bearer token counts only where it is meant to go", async () => {
    const headers = await userToken(proxy, dora, WIKI);
    const identity = identityOf((await send(WIKI, "/", { headers })).echo);
    assert.deepEqual([identity["remote-user"], identity["remote-client"]], ["dora", "tool"]);
    assert.equal(await status(WIKI, "/admin", { headers }), 403);
    const elsewhere = await send(ORDERS, "/", { headers });
    assert.equal(elsewhere.status, 401);
    assert.match(elsewhere.headers["www-authenticate"], /invalid_token/);
  });

  await t.test("a client's own token passes only where no user is needed", async () => {
    const own = (client, more) =>
      requestToken(proxy, { ...client, grant_type: "client_credentials", ...more });
    for (const [client, more] of [
      [ROBOT, { resource: ORDERS }],
      [ROBOT, { resource: ORDERS_API }],
      [PORTER],
      [ORDERS_CLIENT],
    ]) {
      const { echo } = await send(ORDERS, "/", { headers: await own(client, more) });
      const id = client.client_id;
      assert.deepEqual(identityOf(echo), { "remote-client": id, "remote-subject": id });
    }
    assert.equal(await status(ORDERS, "/", { headers: await own(ROBOT) }), 401);
    assert.equal(await status(WIKI, "/", { headers: await own(ROBOT, { resource: WIKI }) }), 403);
  });

  await t.test("a page calls another application, after a preflight", async () => {
    const headers = await userToken(proxy, dora, WIKI);
    await dora.goto(ORDERS);
    const call = async (headers) => (await fetch("https://wiki.example/", { headers })).json();
    assert.equal((await dora.evaluate(call, headers)).headers["remote-user"], "dora");

    const preflight = { method: "OPTIONS", headers: { ...PREFLIGHT, ...FORGED_IDENTITY } };
    assert.deepEqual(identityOf((await send(WIKI, "/", preflight)).echo), {});
    assert.equal(await status(WIKI, "/", { method: "OPTIONS" }), 401);
    const posing = { ...PREFLIGHT, "x-forwarded-method": "OPTIONS" };
    assert.equal(await status(WIKI, "/", { headers: posing }), 401);
    assert.equal(await status(ORDERS, "/", preflight), 401);
  });

  await t.test("a refused path has a page", async () => {
    const violations = watchPolicyViolations(dora);
    assert.equal((await dora.goto(`${WIKI}/admin`)).status(), 403);
    await seeRefusal(dora, "No access");
    assert.deepEqual(violations, []);
  });

  await t.test("checks can go over https, through Annal's own proxy", async (t) => {
    const remote = await startProxy(t, name, { annal, port: await reservePort(), overTls: true });
    const headers = { cookie: await cookieOf(ada, WIKI), ...FORGED_REQUEST };
    assert.equal(
      (await remote.send(WIKI, "/", { headers })).echo.headers["remote-user"],
      ADA.username,
    );
    assert.equal((await remote.send(WIKI, "/", { headers: NAVIGATION })).status, 302);
    assert.equal(remote.tap.connections, 0);
    assert.match((await send(ISSUER, "/forward-auth", { headers })).content, /403 Forbidden/);
  });

  await t.test("a loss of access holds at the next request", async (t) => {
    assert.equal(await status(WIKI, "/", { headers: asDora }), 200);
    await annal.guide.run("annal group remove");
    t.after(() => annal.guide.run("annal group add"));
    assert.equal(await status(WIKI, "/", { headers: asDora }), 401);
    await dora.goto(WIKI);
    await seeHeading(dora, "You do not have access to Wiki");
    assert.equal(
      await status(ORDERS, "/", { headers: { cookie: await cookieOf(dora, ORDERS) } }),
      200,
    );
  });

  await t.test("a logout holds at the next request, in every application", async () => {
    // Her cookie there is from before she had a second factor.
    await ada.goto(ORDERS);
    const cookies = [await cookieOf(ada, WIKI), await cookieOf(ada, ORDERS)];
    const statuses = () =>
      Promise.all(
        [WIKI, ORDERS].map((to, n) => status(to, "/", { headers: { cookie: cookies[n] } })),
      );
    assert.deepEqual(await statuses(), [200, 200]);
    await ada.goto(`${ISSUER}/logout`);
    await press(ada, "Sign out");
    await ada.waitForLoadState();
    assert.deepEqual(await statuses(), [401, 401]);
  });

  await t.test("a visitor is told of a missing cookie, and of a refusal at sign-in", async () => {
    const before = await count("AccessRefused");
    await ada.goto(ORDERS);
    await ada.context().clearCookies({ domain: "orders.example" });
    await logIn(ada, VICTOR);
    await seeRefusal(ada, "Cookies are needed");
    await ada.goto(WIKI);
    await seeHeading(ada, "You do not have access to Wiki");
    assert.equal(await count("AccessRefused"), before + 1);
  });

  await t.test("the guide's commands give the cause of a refusal", async () => {
    const causes = await annal.guide.run("annal access why");
    assert.match(causes, /proxy_access_refused/);
    assert.match(causes, /path_ambiguous/);
  });
}

test("forward auth", async (t) => {
  // The proxies take turns at one port, so that one Annal and one Chromium serve them all.
  const [annal, port] = [await startIssuer(t, TENANT), await reservePort()];
  const openPage = await startBrowser(t, { annal, port });

  await t.test("Annal answers only a trusted proxy, about a registered origin", async () => {
    for (const [localAddress, host, expected] of [
      [VISITOR, "wiki.example", /--trusted-proxy/],
      ["127.0.0.1", "unknown.example", /protected_origins/],
    ]) {
      const headers = {
        "x-forwarded-proto": "https",
        "x-forwarded-host": host,
        "x-forwarded-uri": "/public",
      };
      const asked = get(`http://${annal.address}/forward-auth`, { localAddress, headers });
      const [response] = await once(asked, "response");
      assert.equal(response.statusCode, 403);
      assert.match(await text(response), expected);
    }
  });

  for (const name of Object.keys(PROXIES)) {
    await t.test(name, (t) => checkProxy(t, name, { annal, port, openPage }));
  }
});
