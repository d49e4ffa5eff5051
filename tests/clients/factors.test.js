// Authenticator apps and passkeys, in a real browser.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES } from "./support/acme.js";
import { logIn, openPage, press, seeHeading } from "./support/browser.js";
import { addDevice, enterCode, scanQrCode, withoutAutofill } from "./support/factors.js";
import { startShop } from "./support/shop.js";

// Browsers make passkeys for a name, and not for an address.
const server = { host: "localhost" };
const client = { skip_consent: true, require_second_factor: true };

async function strength(shop, page) {
  const { acr, amr } = (await shop.arrival(page)).claims();
  return [acr, ...amr].join(" ");
}

async function afterPassword(t, shop, options) {
  const page = await openPage(t, options);
  await shop.begin(page);
  await logIn(page, INES);
  return page;
}

async function enrolPasskey(t, shop) {
  const page = await afterPassword(t, shop);
  const device = await addDevice(page);
  await press(page, "Add a passkey instead");
  await press(page, "I have saved them");
  assert.equal(await strength(shop, page), "2 pwd hwk user mfa");
  await page.context().clearCookies();
  return { page, device };
}

test("without JavaScript: enrol by QR code at a login, then use a code and a recovery code", async (t) => {
  const [shop, plain] = [await startShop(t, { client, server }), { javaScriptEnabled: false }];
  let page = await afterPassword(t, shop, plain);
  const app = await scanQrCode(page);
  assert.equal(app.uri.pathname, "/Acme:ines");
  await enterCode(page, app.code(), "Add the authenticator");
  const recovery = await page.getByRole("listitem").first().innerText();
  await press(page, "I have saved them");
  assert.equal(await strength(shop, page), "2 pwd otp mfa");

  for (const code of [app.code(1), recovery]) {
    page = await afterPassword(t, shop, plain);
    await enterCode(page, "12345");
    assert.match(await page.getByRole("alert").innerText(), /not right/);
    await enterCode(page, code);
    assert.equal(await strength(shop, page), "2 pwd otp mfa");
  }
});

test("a passkey signs in by autofill, by its button, and after a password", async (t) => {
  const shop = await startShop(t, { client, server });
  const { page } = await enrolPasskey(t, shop);
  await shop.begin(page);
  assert.equal(await strength(shop, page), "2 hwk user mfa");

  await withoutAutofill(page);
  await page.context().clearCookies();
  await shop.begin(page);
  await press(page, "Use a passkey");
  assert.equal(await strength(shop, page), "2 hwk user mfa");

  await page.context().clearCookies();
  await shop.begin(page);
  await logIn(page, INES);
  await press(page, "Use your passkey");
  assert.equal(await strength(shop, page), "2 pwd hwk user mfa");
});

test("a synced passkey signs in from a second device with other backup flags", async (t) => {
  const shop = await startShop(t, { client, server });
  const [credential] = await (await enrolPasskey(t, shop)).device.credentials();
  const page = await openPage(t);
  await (await addDevice(page)).add({ ...credential, backupEligibility: true, backupState: true });
  await shop.begin(page);
  assert.equal(await strength(shop, page), "2 swk user mfa");
  const [used] = await shop.annal.events("PasskeyUsed");
  assert.equal(used.data.backup_changed, true);
});

test("a device with no passkey says so, and the password still works", async (t) => {
  const shop = await startShop(t, { client: { skip_consent: true }, server });
  const page = await openPage(t);
  await addDevice(page);
  await shop.begin(page);
  await press(page, "Use a passkey");
  assert.match(await page.getByRole("alert").innerText(), /No passkey was used/);
  await logIn(page, INES);
  assert.equal(await strength(shop, page), "1 pwd");
});

test("a passkey added on the account page steps another device's session up", async (t) => {
  const shop = await startShop(t, { client: { skip_consent: true }, server });
  const [laptop, phone] = [await openPage(t), await openPage(t)];
  await shop.signIn(laptop);
  await phone.goto(`${shop.annal.issuer}/account/security`);
  await logIn(phone, INES);
  await phone.getByRole("link", { name: "Add an authenticator" }).click();
  const device = await addDevice(phone);
  await press(phone, "Add a passkey instead");
  await press(phone, "I have saved them");
  await seeHeading(phone, "Security");

  await (await addDevice(laptop)).add((await device.credentials())[0]);
  await shop.begin(laptop, { acr_values: "2" });
  await press(laptop, "Use your passkey");
  assert.equal(await strength(shop, laptop), "2 pwd hwk user mfa");
});
