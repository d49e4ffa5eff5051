// What people and applications really do around the login form, in Chromium.

import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { test } from "node:test";

import { INES } from "./support/acme.js";
import { button, fillLogin, logIn, openPage, seeHeading } from "./support/browser.js";
import { startShop } from "./support/shop.js";
import { html, startSite } from "./support/site.js";

/** The login form then leads straight to the shop. */
const NO_CONSENT = { client: { skip_consent: true } };

async function assertOneLogin({ annal }) {
  assert.equal((await annal.events("SessionStarted")).length, 1);
  assert.deepEqual(await annal.events("SessionEnded"), []);
  assert.deepEqual(await annal.events("CodeReuseDetected"), []);
}

/** The browser's cookie still signs in, with no page shown. */
async function assertSignedIn(shop, page) {
  await shop.begin(page, { prompt: "none" });
  assert.equal(await shop.annal.isLive((await shop.arrival(page)).access_token), true);
}

async function followWayBack(page) {
  await seeHeading(page, "This sign-in is no longer active");
  await page.getByRole("link", { name: "Back to Acme Shop" }).click();
  await seeHeading(page, "Shop");
}

test("the client may redirect on to a third origin after the login form", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t, NO_CONSENT)];
  const third = await startSite(t, { "/": () => html("<h1>Third origin</h1>") });
  shop.site.routes["/callback"] = async (request) => {
    await shop.redeem(request);
    return Response.redirect(third.url);
  };
  await shop.begin(page);
  await logIn(page, INES);
  await seeHeading(page, "Third origin");
  assert.equal(shop.signIns.length, 1);
});

test("logins begun in two tabs both finish, the older one first", async (t) => {
  const [tabA, shop] = [await openPage(t), await startShop(t, NO_CONSENT)];
  const tabB = await tabA.context().newPage();
  await shop.begin(tabA, { nonce: "tab A" });
  await shop.begin(tabB, { nonce: "tab B" });

  await logIn(tabA, INES);
  const a = await shop.arrival(tabA);
  await logIn(tabB, INES);
  const b = await shop.arrival(tabB);

  assert.deepEqual([a.claims().nonce, b.claims().nonce], ["tab A", "tab B"]);
  assert.equal(await shop.annal.isLive(a.access_token), true);
  assert.equal(await shop.annal.isLive(b.access_token), true);
  await assertOneLogin(shop);
});

/**
 * Clicks Sign in twice with the mouse, without JavaScript, so that the form is really sent twice.
 * The second click comes when the browser has `sent` the form, when it has `arrived` at the shop,
 * or when the shop has `redeemed` the code. The shop is slow, so the form is still on the screen.
 */
async function doubleClick(t, moment) {
  const page = await openPage(t, { javaScriptEnabled: false });
  const shop = await startShop(t, NO_CONSENT);
  await shop.begin(page);
  await fillLogin(page, INES);
  const box = await button(page, "Sign in").boundingBox();
  await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);

  const progress = new EventEmitter();
  const reach = (step) => once(progress, step, { signal: AbortSignal.timeout(20_000) });
  const posts = [];
  page.on("request", (request) => {
    if (request.method() !== "POST") return;
    posts.push(request);
    progress.emit("sent");
  });
  const { routes } = shop.site;
  const welcome = routes["/callback"];
  routes["/callback"] = async (request) => {
    // This may still be the first click's request, late and abandoned, so it redeems nothing.
    // Only a browser that is waiting for the answer follows the redirect.
    if (posts.length > 1) {
      routes["/followed"] = () => welcome(request);
      return Response.redirect(`${shop.site.url}/followed`);
    }
    progress.emit("arrived");
    if (moment === "redeemed") progress.emit("redeemed", await shop.redeem(request));
    return new Promise(() => {});
  };

  const click = async (clickCount) => {
    await page.mouse.down({ clickCount });
    await page.mouse.up({ clickCount });
  };
  await Promise.all([reach(moment), click(1)]);
  await Promise.all([reach("sent"), click(2)]);
  return { page, shop };
}

for (const [moment, when] of [
  ["sent", "while the password is being checked"],
  ["arrived", "while the client is loading"],
]) {
  test(`a double click signs in, with the second click ${when}`, async (t) => {
    const { page, shop } = await doubleClick(t, moment);
    assert.equal(await shop.annal.isLive((await shop.arrival(page)).access_token), true);
    await assertOneLogin(shop);
    await assertSignedIn(shop, page);
  });
}

test("a second click after the client has spent the code keeps the login, and shows the way back", async (t) => {
  const { page, shop } = await doubleClick(t, "redeemed");
  await followWayBack(page);
  assert.equal(await shop.annal.isLive(shop.signIns[0].tokens.access_token), true);
  await assertOneLogin(shop);
  await assertSignedIn(shop, page);
});

test("Back after signing in shows the way to the application", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t, NO_CONSENT)];
  const tokens = await shop.signIn(page);
  await page.goBack();
  await followWayBack(page);
  assert.equal(await shop.annal.isLive(tokens.access_token), true);
  await assertOneLogin(shop);
});

// Chromium fetches the page again on Back. A second tab stands in for a browser that keeps it.
test("sending the form of a finished login again shows the way to the application", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t, NO_CONSENT)];
  await shop.begin(page);
  const stale = await page.context().newPage();
  await stale.goto(page.url());
  await logIn(page, INES);
  const tokens = await shop.arrival(page);

  await logIn(stale, INES);
  await followWayBack(stale);
  assert.equal(await shop.annal.isLive(tokens.access_token), true);
  assert.equal((await shop.annal.events("CodeIssued")).length, 1);
  await assertSignedIn(shop, stale);
});
