// keycloak-js in Chromium, in its mode for other providers. The app is apps/keycloak-js.js.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES, SIGN_IN_EVENTS } from "./support/acme.js";
import { logInAndAllow, openPage, press, seeHeading } from "./support/browser.js";
import { leaveAndReturn, perform, resultOf, startApp } from "./support/single-page-app.js";

async function openApp(t) {
  const page = await openPage(t);
  const { annal, site } = await startApp(t, {
    script: "keycloak-js.js",
    library: "keycloak-js/lib",
  });
  site.routes["/check-sso"] = site.routes["/"];
  await page.goto(site.url);
  assert.equal((await resultOf(page, "Start")).authenticated, false);
  return { page, annal, site };
}

async function signIn(page) {
  await press(page, "Log in");
  await logInAndAllow(page, INES);
  const state = await resultOf(page, "Start");
  // keycloak-js decodes the refresh token as a JWT, and gives up here if it cannot.
  assert.equal(state.error, undefined);
  return state;
}

for (const [method, logOut] of [
  ["GET", "Log out"],
  ["POST", "Log out by POST"],
]) {
  test(`keycloak-js signs in, refreshes and logs out by ${method}`, async (t) => {
    const { page, annal } = await openApp(t);
    const first = await signIn(page);
    assert.equal(first.idTokenParsed.preferred_username, INES.username);
    assert.deepEqual(first.roles, { staff: true, refunds: true, admin: false });
    const user = await perform(page, "Load user");
    assert.deepEqual([user.sub, user.email], [first.idTokenParsed.sub, INES.email]);

    const second = await perform(page, "Renew");
    assert.notEqual(second.refreshToken, first.refreshToken);
    assert.deepEqual(second.roles, first.roles);
    assert.equal(await annal.isLive(second.token), true);

    assert.equal((await leaveAndReturn(page, logOut)).authenticated, false);
    assert.equal(await annal.isLive(second.token), false);
    await annal.assertEvents([...SIGN_IN_EVENTS, "RefreshRotated", "SessionEnded"]);
    await press(page, "Log in");
    await seeHeading(page, "Sign in");
  });
}

test("keycloak-js finds out with check-sso whether the browser is signed in", async (t) => {
  const { page, site } = await openApp(t);
  async function checkSso() {
    await page.goto(`${site.url}/check-sso`, { waitUntil: "commit" });
    await page.waitForURL((url) => url.pathname === "/callback");
    return resultOf(page, "Start");
  }
  assert.equal((await checkSso()).authenticated, false);
  const first = await signIn(page);
  const again = await checkSso();
  assert.equal(again.idTokenParsed.sid, first.idTokenParsed.sid);
  assert.notEqual(again.token, first.token);
});
