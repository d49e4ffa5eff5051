// Forms that cross between the application's site and Annal's, where SameSite cookies stay behind.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES, SIGN_IN_EVENTS } from "./support/acme.js";
import { logInAndAllow, openPage, press, seeHeading } from "./support/browser.js";
import { startShop } from "./support/shop.js";
import { postingPage } from "./support/site.js";

/** Posts to `url` from a page of the shop, and checks that the browser did withhold its cookies. */
async function postFromShop(shop, page, url) {
  shop.site.routes["/form"] = () => postingPage(url);
  await page.goto(`${shop.site.url}/form`);
  const [response] = await Promise.all([
    page.waitForResponse((response) => response.request().method() === "POST"),
    press(page, "Send"),
  ]);
  const headers = await response.request().allHeaders();
  assert.deepEqual([headers["sec-fetch-site"], headers.cookie], ["cross-site", undefined]);
}

const REQUESTS = {
  "a POST": {},
  "a POST with prompt=none": { prompt: "none" },
  "a POST too long for a redirect": { padding: "x".repeat(2000), more_padding: "x".repeat(2000) },
};

for (const [what, parameters] of Object.entries(REQUESTS)) {
  test(`${what} to /authorize needs no second login`, async (t) => {
    const [page, shop] = [await openPage(t), await startShop(t)];
    const first = await shop.signIn(page);
    await postFromShop(shop, page, await shop.authorizationUrl(parameters));
    const second = await shop.arrival(page);
    assert.equal(second.claims().sid, first.claims().sid);
    await shop.annal.assertEvents([
      ...SIGN_IN_EVENTS,
      "AuthorizationRequested",
      "CodeIssued",
      "CodeRedeemed",
    ]);
  });
}

test("a POST to /logout with the ID token ends the session", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const tokens = await shop.signIn(page);
  await postFromShop(shop, page, shop.logoutUrl({ id_token_hint: tokens.id_token, state: "a&b" }));
  await seeHeading(page, "Goodbye");
  assert.equal(new URL(page.url()).searchParams.get("state"), "a&b");
  assert.equal(await shop.annal.isLive(tokens.access_token), false);
  await shop.annal.assertEvents([...SIGN_IN_EVENTS, "SessionEnded"]);

  await shop.begin(page);
  await seeHeading(page, "Sign in");
});

test("a POST to /logout without the ID token leaves the choice to the person", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const tokens = await shop.signIn(page);
  await postFromShop(shop, page, shop.logoutUrl());
  await press(page, "Stay signed in");
  await seeHeading(page, "You are still signed in");
  assert.equal(await shop.annal.isLive(tokens.access_token), true);

  await postFromShop(shop, page, shop.logoutUrl());
  await press(page, "Sign out");
  await seeHeading(page, "Goodbye");
  assert.equal(await shop.annal.isLive(tokens.access_token), false);
});

for (const javaScriptEnabled of [true, false]) {
  test(`form_post reaches the client ${javaScriptEnabled ? "with" : "without"} JavaScript`, async (t) => {
    const [page, shop] = [await openPage(t, { javaScriptEnabled }), await startShop(t)];
    // The shop finds its request by this state, so it must survive the page's markup.
    await shop.begin(page, { response_mode: "form_post", state: `"><b>&amp; it's +1` });
    await logInAndAllow(page, INES);
    if (!javaScriptEnabled) await press(page, "Continue");
    assert.equal((await shop.arrival(page)).claims().name, INES.name);
    assert.deepEqual(
      shop.signIns.map(({ method }) => method),
      ["POST"],
    );
    assert.equal(page.url(), `${shop.site.url}/callback`);
  });
}
