// Apache's mod_auth_mellon as a SAML application, set up by the commands of docs/guides/saml.md.

import assert from "node:assert/strict";
import { test } from "node:test";

import { logIn, openPage, press, seeHeading } from "./support/browser.js";
import { eventually } from "./support/eventually.js";
import { DORA, startHours } from "./support/mellon.js";

async function signIn(page, { url }, path = "/") {
  await page.goto(url + path);
  await logIn(page, DORA);
  await seeHeading(page, "Hours");
}

/** Mellon would let the browser in without asking Annal, if it still had its own session. */
async function assertSignedOut(page, { url }) {
  await page.goto(url);
  await seeHeading(page, "Sign in");
}

async function assertDelivered({ annal }, { isFrontChannel }) {
  const ended = await eventually(
    "the logout notice ended",
    async () => (await annal.events("LogoutNoticeEnded"))[0],
  );
  assert.equal(ended.data.outcome, "delivered");
  const issued = await annal.events("SamlLogoutIssued");
  assert.deepEqual(
    issued.map(({ data }) => Boolean(data.front_channel)),
    [isFrontChannel],
  );
}

test("mellon signs in with a signed request, and passes attributes on", async (t) => {
  const [page, hours] = [await openPage(t), await startHours(t)];
  const requested = page.waitForRequest((request) => request.url().includes("/saml/sso?"));
  const posted = page.waitForRequest((request) => request.url().endsWith("/mellon/postResponse"));
  await page.setExtraHTTPHeaders({ "x-user": "someone else" });
  await signIn(page, hours, "/week?team%5B%5D=4");
  assert.equal(page.url(), `${hours.url}/week?team%5B%5D=4`);
  assert.deepEqual(hours.seen.at(-1), { user: "dora", groups: "chess,staff" });
  assert.equal((await (await posted).allHeaders())["sec-fetch-site"], "cross-site");

  const response = new URLSearchParams((await posted).postData()).get("SAMLResponse");
  await hours.guide.shell('printf %s "$RESPONSE" > response.txt', { RESPONSE: response });
  assert.match(await hours.guide.run("annal explain"), /issued/);
  assert.match(await hours.guide.run("annal client preview"), /AssertionIssued[^]*chess/);

  const unsigned = new URL((await requested).url());
  assert.match(unsigned.searchParams.get("SigAlg"), /rsa-sha256$/);
  for (const name of ["SigAlg", "Signature"]) unsigned.searchParams.delete(name);
  assert.equal((await page.goto(unsigned.href)).status(), 400);
});

for (const cipher of ["aes256-cbc", "aes256-gcm"]) {
  test(`mellon reads an assertion that is encrypted with ${cipher}`, async (t) => {
    const [page, hours] = [await openPage(t), await startHours(t)];
    await hours.annal.run("client", "update", "hours", "--set", `saml.encryption=${cipher}`);
    await signIn(page, hours);
    assert.equal(hours.seen.at(-1).user, "dora");
    assert.ok((await hours.annal.events("AssertionIssued"))[0].data.assertion.encrypted);
  });
}

test("a login begins at the account's applications page", async (t) => {
  const [page, hours] = [await openPage(t), await startHours(t)];
  await page.goto(`${hours.annal.url}/account/apps`);
  await logIn(page, DORA);
  await page.getByRole("link", { name: "Hours" }).click();
  await seeHeading(page, "Hours");
  assert.deepEqual([page.url(), hours.seen.at(-1).user], [`${hours.url}/`, "dora"]);
});

test("a logout that begins at mellon ends the session at Annal", async (t) => {
  const [page, hours] = [await openPage(t), await startHours(t)];
  await signIn(page, hours);
  // Mellon returns to the application only if it accepts Annal's answer, and that asks for a login.
  await page.goto(`${hours.url}/mellon/logout?ReturnTo=/`);
  await seeHeading(page, "Sign in");
  assert.equal((await hours.annal.events("SessionEnded")).length, 1);
});

for (const isFrontChannel of [true, false]) {
  test(`a logout at Annal reaches mellon by ${isFrontChannel ? "the browser" : "SOAP"}`, async (t) => {
    const [page, hours] = [await openPage(t), await startHours(t)];
    if (isFrontChannel)
      await hours.annal.run("client", "update", "hours", "--unset", "saml.slo_soap_url");
    await signIn(page, hours);
    await page.goto(`${hours.annal.url}/logout`);
    await press(page, "Sign out");
    await seeHeading(page, "You are signed out");
    assert.equal(await page.getByText("did not confirm").count(), 0);
    await assertDelivered(hours, { isFrontChannel });
    await assertSignedOut(page, hours);
  });
}

test("an administrator's logout reaches mellon by SOAP", async (t) => {
  const [page, hours] = [await openPage(t), await startHours(t)];
  await signIn(page, hours);
  await hours.annal.run("session", "end", "--user", "dora");
  await assertDelivered(hours, { isFrontChannel: false });
  await assertSignedOut(page, hours);
});
