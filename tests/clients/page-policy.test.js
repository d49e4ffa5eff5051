// Every page keeps within its content security policy, and refuses to be framed.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES } from "./support/acme.js";
import { logIn, openPage, press, seeHeading, watchPolicyViolations } from "./support/browser.js";
import { startShop } from "./support/shop.js";
import { escapeHtml, html, startSite } from "./support/site.js";

/** Leads `page` through every kind of page, and calls `inspect` with the heading of each. */
async function tour(shop, page, inspect) {
  const stopAt = async (heading) => {
    await seeHeading(page, heading);
    await page.waitForLoadState();
    await inspect(heading);
  };
  await shop.begin(page);
  await stopAt("Sign in");
  await logIn(page, INES);
  await stopAt("Allow Acme Shop?");
  await press(page, "Allow");
  await shop.arrival(page);

  await shop.begin(page, { prompt: "select_account" });
  await stopAt("Choose an account");
  await page.goto(`${shop.annal.issuer}/logout`);
  await stopAt("Sign out?");
  await press(page, "Sign out");
  await stopAt("You are signed out");
  await shop.begin(page, { redirect_uri: `${shop.site.url}/unregistered` });
  await stopAt("Something is wrong with this request");
  await page.goto(`${shop.annal.issuer}/nowhere`);
  await stopAt("Page not found");
}

test("no page violates its policy, and each gets its stylesheet and icon", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const violations = watchPolicyViolations(page);
  await tour(shop, page, async (heading) => {
    const loaded = await page.locator("html").evaluate(({ ownerDocument }) => ({
      style: ownerDocument.styleSheets[0].cssRules.length > 0,
      icon: ownerDocument.images[0].naturalWidth > 0,
    }));
    assert.deepEqual(loaded, { style: true, icon: true }, heading);
  });

  // Two that the tour leaves out: a refused login, and the form that sends itself.
  await shop.begin(page, { response_mode: "form_post" });
  await logIn(page, { ...INES, password: "not her password" });
  await page.getByRole("alert").waitFor();
  await logIn(page, INES);
  await shop.arrival(page);
  assert.deepEqual(violations, []);
});

test("the policy stops an inline script, and the violation is noticed", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  const violations = watchPolicyViolations(page);
  await shop.begin(page);
  await Promise.all([
    page.context().waitForEvent("console"),
    page.locator("body").evaluate((body) => {
      const script = body.ownerDocument.createElement("script");
      script.textContent = "document.title = 'ran'";
      body.append(script);
    }),
  ]);
  assert.equal(await page.title(), "Sign in · Acme");
  assert.equal(violations.length, 1);
});

test("no page can be framed", async (t) => {
  const [page, shop] = [await openPage(t), await startShop(t)];
  // Of the same site as Annal, so that the frame gets the cookies and with them the real page.
  const framer = await startSite(t, {}, "127.0.0.1");
  const tab = await page.context().newPage();
  async function frame(url) {
    framer.routes["/"] = () => html(`<iframe src="${escapeHtml(url)}"></iframe>`);
    await tab.goto(framer.url);
    return tab.frames()[1];
  }
  async function assertRefused(url, what) {
    const [failed] = await Promise.all([tab.waitForEvent("requestfailed"), frame(url)]);
    assert.equal(failed.failure().errorText, "net::ERR_BLOCKED_BY_RESPONSE", what);
  }

  await seeHeading(await frame(shop.site.url), "Shop");
  await tour(shop, page, (heading) => assertRefused(page.url(), heading));
  const formPost = await shop.authorizationUrl({ response_mode: "form_post", prompt: "none" });
  await assertRefused(formPost.href, "form_post");
});
