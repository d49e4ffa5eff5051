// Signing in by SAML in Chromium, from an Annal at 127.0.0.1 to one at localhost, which is another site.

import assert from "node:assert/strict";
import { test } from "node:test";

import { INES } from "./support/acme.js";
import { startAnnal } from "./support/annal.js";
import { openAudited } from "./support/audit.js";
import { fillLogin, logIn, openPage, press, seeHeading } from "./support/browser.js";
import { follow } from "./support/console.js";

const FLAGS = ["--allow-outbound", "127.0.0.1", "--rate-limit", "off"];
const BRAM = { username: "bram", password: "a long password of his", email: "bram@kiln.example" };

async function startProvider(t) {
  const setup = { tenants: [{ slug: "default", users: [BRAM] }] };
  return startAnnal(t, { host: "localhost", flags: FLAGS, setup });
}

test("a person signs in across two sites, from either end", async (t) => {
  const corp = await startProvider(t);
  const upstream = {
    id: "corp",
    name: "Kiln",
    metadata_url: `${corp.url}/saml/metadata`,
    create_users: true,
    allow_unsolicited: true,
  };
  const setup = { tenants: [{ slug: "default", upstreams: [upstream] }] };
  const annal = await startAnnal(t, { flags: FLAGS, setup });
  const metadata = await (await fetch(`${annal.url}/upstreams/corp/metadata`)).text();
  const saml = { metadata, name_id_format: "unspecified" };
  const made = await fetch(`${corp.url}/api/v1/admin/clients`, {
    method: "POST",
    headers: { "x-api-key": corp.operatorKey, "content-type": "application/json" },
    body: JSON.stringify({ client_id: "annal", skip_consent: true, saml }),
  });
  assert.equal(made.status, 201, await made.text());

  const page = await openPage(t);
  // The second login must be fresh, so the provider asks for the password again.
  for (const path of ["/account", "/login?request=account"]) {
    await page.goto(annal.url + path);
    await follow(page, "Continue with Kiln");
    await page.waitForURL(`${corp.url}/**`);
    await fillLogin(page, BRAM);
    await press(page, "Sign in");
    await seeHeading(page, "Your profile");
    assert.equal(page.url(), `${annal.url}/account`);
  }

  const other = await openPage(t);
  await other.goto(`${corp.url}/saml/sso?client_id=annal`);
  await fillLogin(other, BRAM);
  await press(other, "Sign in");
  await other.waitForURL(`${annal.url}/account/apps`);
  assert.equal((await annal.events("UpstreamAssertionSpent")).length, 3);
  assert.equal((await annal.events("IdentityLinked")).length, 1);
});

test("the console takes pasted metadata, and each page passes the audit", async (t) => {
  const [corp, { page, audit }] = [await startProvider(t), await openAudited(t)];
  const setup = { tenants: [{ slug: "default", users: [{ ...INES, roles: ["admin"] }] }] };
  const annal = await startAnnal(t, { flags: FLAGS, setup });
  await page.goto(`${annal.url}/console/new-upstream`);
  await logIn(page, INES);
  await audit("New upstream");
  await page.locator("[name=id]").last().fill("corp");
  await page.locator("[name=type]").selectOption("saml");
  await page
    .locator("[name=metadata]")
    .fill(await (await fetch(`${corp.url}/saml/metadata`)).text());
  await press(page, "Create the upstream");
  await audit("corp");
  await page.locator("[name=name]").fill("Kiln");
  await press(page, "Save");
  await page.getByText("Saved").waitFor();
  await press(page, "Test");
  await audit("Test of corp");
  await page.getByText("Every step works").waitFor();
});
