// oidc-client-ts in Chromium. The app is apps/oidc-client-ts.js.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES, SIGN_IN_EVENTS } from "./support/acme.js";
import { logInAndAllow, openPage, press, seeHeading } from "./support/browser.js";
import { leaveAndReturn, perform, resultOf, startApp } from "./support/single-page-app.js";

async function openApp(t) {
  const page = await openPage(t);
  const { annal, site } = await startApp(t, {
    script: "oidc-client-ts.js",
    library: "oidc-client-ts/dist/browser",
  });
  await page.goto(site.url);
  assert.equal(await resultOf(page, "Start"), null);
  return { page, annal };
}

async function signIn(page) {
  await press(page, "Log in");
  await logInAndAllow(page, INES);
  return resultOf(page, "Start");
}

test("oidc-client-ts signs in, refreshes and logs out", async (t) => {
  const { page, annal } = await openApp(t);
  const first = await signIn(page);
  assert.deepEqual([first.profile.name, first.profile.email], [INES.name, INES.email]);

  const second = await perform(page, "Renew");
  assert.equal(second.profile.sub, first.profile.sub);
  assert.notEqual(second.refresh_token, first.refresh_token);
  assert.equal(await annal.isLive(second.access_token), true);

  assert.equal(await leaveAndReturn(page, "Log out"), null);
  assert.equal(await annal.isLive(second.access_token), false);
  await annal.assertEvents([...SIGN_IN_EVENTS, "RefreshRotated", "SessionEnded"]);
  await press(page, "Log in");
  await seeHeading(page, "Sign in");
});

test("oidc-client-ts signs in through a popup", async (t) => {
  const { page, annal } = await openApp(t);
  const [popup] = await Promise.all([
    page.waitForEvent("popup"),
    press(page, "Log in with a popup"),
  ]);
  await logInAndAllow(popup, INES);
  const user = await resultOf(page, "Log in with a popup");
  assert.equal(user.profile.email, INES.email);
  await annal.assertEvents(SIGN_IN_EVENTS);
});

test("oidc-client-ts revokes its tokens", async (t) => {
  const { page, annal } = await openApp(t);
  const user = await signIn(page);
  assert.equal(await perform(page, "Revoke"), null);
  assert.equal(await annal.isLive(user.access_token), false);
  await annal.assertEvents([...SIGN_IN_EVENTS, "AccessTokenRevoked", "GrantRevoked"]);
});

test("oidc-client-ts can read why a refresh is refused", async (t) => {
  const { page, annal } = await openApp(t);
  await signIn(page);
  const elsewhere = await page.context().newPage();
  await elsewhere.goto(`${annal.issuer}/logout`);
  await press(elsewhere, "Sign out");
  await seeHeading(elsewhere, "You are signed out");
  assert.deepEqual(await perform(page, "Renew"), { error: "invalid_grant" });
});

test("oidc-client-ts gets login_required in its hidden frame, and not a time-out", async (t) => {
  const { page } = await openApp(t);
  assert.deepEqual(await perform(page, "Renew"), { error: "login_required" });
});
