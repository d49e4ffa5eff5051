// npm's openid-client, as a server-side application uses it.

import assert from "node:assert/strict";
import { test } from "node:test";
import * as oidc from "openid-client";

import { INES, SECRET, SIGN_IN_EVENTS } from "./support/acme.js";
import { logIn, openPage, press, seeHeading } from "./support/browser.js";
import { html } from "./support/site.js";
import { startShop } from "./support/shop.js";

const INVALID_GRANT = { error: "invalid_grant", status: 400 };

function decodeJwt(jwt) {
  const [header, claims] = jwt
    .split(".", 2)
    .map((part) => JSON.parse(Buffer.from(part, "base64url")));
  return { header, claims };
}

async function logOut(shop, page, tokens) {
  await page.goto(shop.logoutUrl({ id_token_hint: tokens.id_token, state: "so long" }).href);
  await seeHeading(page, "Goodbye");
  assert.equal(new URL(page.url()).searchParams.get("state"), "so long");
}

async function assertDead({ config }, tokens) {
  await assert.rejects(
    oidc.fetchUserInfo(config, tokens.access_token, oidc.skipSubjectCheck),
    (error) => {
      assert.equal(error.status, 401);
      assert.equal(error.cause[0].parameters.error, "invalid_token");
      return true;
    },
  );
  await assert.rejects(oidc.refreshTokenGrant(config, tokens.refresh_token), INVALID_GRANT);
}

const VARIANTS = [
  ["RS256", "client_secret_basic", oidc.ClientSecretBasic(SECRET)],
  ["PS256", "client_secret_post", oidc.ClientSecretPost(SECRET)],
  ["ES256", "none", oidc.None()],
  ["EdDSA", "client_secret_basic", oidc.ClientSecretBasic(SECRET)],
];

for (const [alg, method, authentication] of VARIANTS) {
  test(`signs in, refreshes and logs out with ${alg} and ${method}`, async (t) => {
    const page = await openPage(t);
    const client = {
      id_token_signed_response_alg: alg,
      token_endpoint_auth_method: method,
      client_secret: method === "none" ? undefined : SECRET,
    };
    const shop = await startShop(t, { client, authentication });
    const { config, annal } = shop;

    const first = await shop.signIn(page);
    const { sub, sid, auth_time, name, email } = first.claims();
    assert.equal(decodeJwt(first.id_token).header.alg, alg);
    assert.deepEqual([name, email], [INES.name, INES.email]);
    const user = await oidc.fetchUserInfo(config, first.access_token, sub);
    assert.deepEqual([user.preferred_username, user.email_verified], [INES.username, true]);

    const second = await oidc.refreshTokenGrant(config, first.refresh_token);
    assert.notEqual(second.refresh_token, first.refresh_token);
    assert.notEqual(second.access_token, first.access_token);
    const renewed = second.claims();
    assert.deepEqual([renewed.sub, renewed.sid, renewed.auth_time], [sub, sid, auth_time]);
    assert.equal(await annal.isLive(second.access_token), true);

    await logOut(shop, page, second);
    await assertDead(shop, second);
    await annal.assertEvents([...SIGN_IN_EVENTS, "RefreshRotated", "SessionEnded"]);
    const [ended] = await annal.events("SessionEnded");
    assert.equal(ended.stream, `session-${sid}`);
    assert.deepEqual(ended.data, { reason: "logout", client: "shop" });
  });
}

test("discovers the tenant by OpenID Connect Discovery and by RFC 8414", async (t) => {
  const { config, annal } = await startShop(t);
  const metadata = config.serverMetadata();
  assert.equal(metadata.issuer, annal.issuer);
  assert.equal(metadata.supportsPKCE(), true);
  assert.ok(metadata.scopes_supported.includes("orders:read"));

  const options = { algorithm: "oauth2", execute: [oidc.allowInsecureRequests] };
  const other = await oidc.discovery(new URL(annal.issuer), "shop", SECRET, undefined, options);
  assert.deepEqual({ ...other.serverMetadata() }, { ...metadata });
});

test("takes the response by form_post", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const tokens = await shop.signIn(page, { response_mode: "form_post" });
  assert.equal(shop.signIns[0].method, "POST");
  assert.equal(tokens.claims().email, INES.email);
  await shop.annal.assertEvents(SIGN_IN_EVENTS);
});

test("reads a refused consent as access_denied", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  shop.site.routes["/callback"] = (request) =>
    shop.redeem(request).catch((error) => html(`<h1>${error.name}: ${error.error}</h1>`));
  await shop.begin(page);
  await logIn(page, INES);
  await press(page, "Deny");
  await seeHeading(page, "AuthorizationResponseError: access_denied");
  assert.equal((await shop.annal.events()).at(-1).type, "AuthorizationDenied");
});

test("introspects tokens, and narrows the scope on refresh", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const tokens = await shop.signIn(page, { scope: "openid roles orders:read" });
  const access = await oidc.tokenIntrospection(shop.config, tokens.access_token);
  assert.deepEqual(
    [access.active, access.client_id, access.sub],
    [true, "shop", tokens.claims().sub],
  );
  assert.deepEqual(access.realm_access, { roles: ["staff"] });
  assert.deepEqual(access.resource_access, { shop: { roles: ["refunds"] } });

  const narrow = await oidc.refreshTokenGrant(shop.config, tokens.refresh_token, {
    scope: "orders:read",
  });
  assert.equal(decodeJwt(narrow.access_token).claims.scope, "orders:read");
  assert.equal((await oidc.tokenIntrospection(shop.config, narrow.refresh_token)).active, true);
  assert.deepEqual(await oidc.tokenIntrospection(shop.config, tokens.refresh_token), {
    active: false,
  });
});

test("revokes an access token alone, and a refresh token with its family", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const first = await shop.signIn(page);
  await oidc.tokenRevocation(shop.config, first.access_token);
  assert.equal(await shop.annal.isLive(first.access_token), false);

  const second = await oidc.refreshTokenGrant(shop.config, first.refresh_token);
  assert.equal(await shop.annal.isLive(second.access_token), true);
  await oidc.tokenRevocation(shop.config, second.refresh_token, {
    token_type_hint: "refresh_token",
  });
  await assertDead(shop, second);
  await shop.annal.assertEvents([
    ...SIGN_IN_EVENTS,
    "AccessTokenRevoked",
    "RefreshRotated",
    "GrantRevoked",
  ]);
});

test("loses the whole family when a spent refresh token comes again", async (t) => {
  const page = await openPage(t);
  const shop = await startShop(t, { tenant: { refresh_reuse_window: "0s" } });
  const first = await shop.signIn(page);
  const second = await oidc.refreshTokenGrant(shop.config, first.refresh_token);
  await assert.rejects(oidc.refreshTokenGrant(shop.config, first.refresh_token), INVALID_GRANT);
  await assertDead(shop, second);
  await shop.annal.assertEvents([...SIGN_IN_EVENTS, "RefreshRotated", "RefreshReuseDetected"]);
});

test("keeps offline access after logout", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const tokens = await shop.signIn(page, { scope: "openid offline_access", prompt: "consent" });
  await logOut(shop, page, tokens);
  const later = await oidc.refreshTokenGrant(shop.config, tokens.refresh_token);
  assert.equal(await shop.annal.isLive(later.access_token), true);
  await shop.annal.assertEvents([...SIGN_IN_EVENTS, "SessionEnded", "RefreshRotated"]);
});

test("gets and revokes a token of its own with client credentials", async (t) => {
  const { config, annal } = await startShop(t, {
    client: { grant_types: ["authorization_code", "client_credentials"] },
  });
  const tokens = await oidc.clientCredentialsGrant(config, { scope: "orders:read" });
  assert.deepEqual([tokens.refresh_token, tokens.id_token], [undefined, undefined]);
  const { header, claims } = decodeJwt(tokens.access_token);
  assert.deepEqual([header.typ, claims.client_id, claims.scope], ["at+jwt", "shop", "orders:read"]);
  assert.equal(await annal.isLive(tokens.access_token), true);

  await oidc.tokenRevocation(config, tokens.access_token);
  assert.equal(await annal.isLive(tokens.access_token), false);
  await annal.assertEvents(["ClientCredentialsGranted", "AccessTokenRevoked"]);
});
