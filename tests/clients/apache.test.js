// Apache's mod_auth_openidc in front of static pages.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES, SECRET, SIGN_IN_EVENTS, startAcme } from "./support/acme.js";
import { startApache } from "./support/apache.js";
import { logInAndAllow, openPage, press, seeHeading } from "./support/browser.js";
import { eventually } from "./support/eventually.js";
import { reservePort } from "./support/ports.js";

async function startSite(t, extraDirectives = "", isTold = false) {
  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const annal = await startAcme(
    t,
    {
      client_secret: SECRET,
      redirect_uris: [`${url}/callback`],
      post_logout_redirect_uris: [`${url}/bye`],
      ...(isTold && { backchannel_logout_uri: `${url}/callback?logout=backchannel` }),
    },
    {},
    { flags: ["--allow-outbound", "127.0.0.1"] },
  );
  const directives = `
    OIDCProviderMetadataURL ${annal.issuer}/.well-known/openid-configuration
    OIDCClientID shop
    OIDCClientSecret ${SECRET}
    OIDCRedirectURI ${url}/callback
    OIDCCryptoPassphrase only-for-this-test
    OIDCScope "openid profile email roles"
    OIDCPKCEMethod S256
    OIDCInfoHook access_token refresh_token id_token userinfo
    ${extraDirectives}
    <Location "/callback">
      AuthType openid-connect
      Require valid-user
    </Location>
    <Location "/staff">
      AuthType openid-connect
      Require claim realm_access.roles:staff
    </Location>
    <Location "/admin">
      AuthType openid-connect
      Require claim realm_access.roles:admin
    </Location>`;
  await startApache(t, {
    port,
    modules: ["authn_core", "authz_core", "authz_user", "auth_openidc"],
    directives,
    documents: { staff: "<h1>Staff</h1>", admin: "<h1>Admin</h1>", bye: "<h1>Goodbye</h1>" },
  });
  return { url, annal };
}

async function signIn(page, url) {
  await page.goto(`${url}/staff`);
  await logInAndAllow(page, INES);
  await seeHeading(page, "Staff");
}

/** What the module holds for the browser. */
async function sessionInfo(page, url, query = "") {
  const response = await page.goto(`${url}/callback?info=json${query}`);
  assert.equal(response.status(), 200);
  return response.json();
}

for (const [variant, directives] of [
  ["its defaults", ""],
  [
    "form_post and client_secret_post",
    "OIDCResponseMode form_post\nOIDCProviderTokenEndpointAuth client_secret_post",
  ],
]) {
  test(`mod_auth_openidc signs in, refreshes and logs out with ${variant}`, async (t) => {
    const page = await openPage(t);
    const { url, annal } = await startSite(t, directives);
    await signIn(page, url);
    const first = await sessionInfo(page, url);
    assert.deepEqual([first.id_token.iss, first.id_token.email], [annal.issuer, INES.email]);
    assert.deepEqual(
      [first.userinfo.sub, first.userinfo.preferred_username],
      [first.id_token.sub, INES.username],
    );

    const second = await sessionInfo(page, url, "&access_token_refresh_interval=0");
    assert.notEqual(second.refresh_token, first.refresh_token);
    assert.equal(await annal.isLive(second.access_token), true);

    await page.goto(`${url}/callback?logout=${encodeURIComponent(`${url}/bye`)}`);
    await seeHeading(page, "Goodbye");
    assert.equal(await annal.isLive(second.access_token), false);
    // The module revokes its tokens before it sends the browser to log out.
    await annal.assertEvents([...SIGN_IN_EVENTS, "RefreshRotated", "GrantRevoked", "SessionEnded"]);
    await page.goto(`${url}/staff`);
    await seeHeading(page, "Sign in");
  });
}

test("mod_auth_openidc admits by role", async (t) => {
  const page = await openPage(t);
  const { url } = await startSite(t);
  await signIn(page, url);
  assert.equal((await page.goto(`${url}/admin`)).status(), 401);
});

test("mod_auth_openidc takes a logout token, and ends its own session", async (t) => {
  const page = await openPage(t);
  const { url, annal } = await startSite(t, "", true);
  await signIn(page, url);
  await page.goto(`${annal.issuer}/logout`);
  await press(page, "Sign out");
  const ended = await eventually(
    "the logout notice ended",
    async () => (await annal.events("LogoutNoticeEnded"))[0],
  );
  assert.equal(ended.data.outcome, "delivered");
  await page.goto(`${url}/staff`);
  await seeHeading(page, "Sign in");
});
