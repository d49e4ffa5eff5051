// Groups, access and the help desk in Chromium: what a person does there, with axe-core on each page.

import assert from "node:assert/strict";
import { test } from "node:test";

import { startAnnal } from "./support/annal.js";
import { openAudited } from "./support/audit.js";
import { button, logIn, openPage, press } from "./support/browser.js";
import { follow } from "./support/console.js";

const password = "a long first password";
const RULE = "user.attributes.employee_number != \"\"\n  && user.username != 'zoe'";
const TENANT = {
  slug: "acme",
  name: "Acme",
  help_desk_roles: ["support"],
  self_erasure: false,
  user_editable_attributes: ["desk", "remote", "languages"],
  groups: [
    { name: "staff", roles: ["approver"], owners: ["ines"] },
    { name: "finance", description: "Keeps the books", groups: ["staff"], owners: ["dora"] },
  ],
  users: [
    { username: "ines", name: "Ines Varga", password, roles: ["admin"] },
    { username: "hal", password, roles: ["support"] },
    { username: "zoe", name: "Zoe Park", password },
    {
      username: "dora",
      name: "Dora Lind",
      password,
      groups: ["finance"],
      attributes: { employee_number: "4711", remote: true, languages: ["hu", "en"] },
    },
  ],
  clients: [
    {
      client_id: "ledger",
      client_name: "Ledger",
      redirect_uris: ["http://127.0.0.1/callback"],
      allowed_roles: ["approver"],
      access_rule: RULE,
      claims: { staff_id: { value: "user.attributes.employee_number", in: ["id_token"] } },
      groups_filter: [],
    },
  ],
};

async function start(t) {
  const annal = await startAnnal(t, { setup: { tenants: [TENANT] } });
  const issuer = `${annal.url}/t/acme`;
  const request = new URLSearchParams({
    client_id: "ledger",
    response_type: "code",
    scope: "openid",
    redirect_uri: "http://127.0.0.1/callback",
    code_challenge: "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM",
    code_challenge_method: "S256",
  });
  async function enter(page, path, username) {
    await page.goto(issuer + path);
    await logIn(page, { username, password });
  }
  return { ...annal, issuer, enter, authorize: `/authorize?${request}` };
}

test("an administrator manages a group, asks why, and tries a change on the past", async (t) => {
  const annal = await start(t);
  const dora = await openPage(t);
  await annal.enter(dora, annal.authorize, "dora");
  // The answer is not followed, since nothing listens at the callback.
  const form = dora.locator("form");
  const fields = await form.evaluate((it) => Object.fromEntries(new FormData(it)));
  const allowed = await dora.request.post(
    new URL(await form.getAttribute("action"), dora.url()).href,
    {
      form: { ...fields, decision: "allow" },
      maxRedirects: 0,
    },
  );
  assert.match(allowed.headers().location, /code=/);

  const { page, audit } = await openAudited(t, [320, 1280]);
  const visit = async (path, heading) => {
    await page.goto(`${annal.issuer}/console${path}`);
    await audit(heading);
  };
  await annal.enter(page, "/console/groups", "ines");
  await audit("Groups");
  await visit("/new-group", "New group");
  await page.goto(`${annal.issuer}/console/groups/finance`);
  await page.getByLabel("User", { exact: true }).fill(' "zoe" ');
  await page.getByLabel("Duration", { exact: true }).fill("4h");
  await page.getByLabel("Reason").fill("Closing the quarter");
  await button(page, "Add").dblclick();
  await page.getByText("The membership is saved.").waitFor();
  await page.reload();
  assert.equal(await page.locator("#members li").count(), 2);
  await audit("finance");
  await visit("/users/zoe", "zoe");
  await press(page, "Remove from finance");
  await audit("Remove zoe from finance?");
  await press(page, "Remove");
  await page.getByText("The membership is ended.").waitFor();
  await visit("/users/dora?attribute=languages", "dora");
  await visit("/access?user=dora&client_id=ledger", "Access");
  await visit("/access?user=zoe&client_id=ledger", "Access");
  await visit("/access/report", "Access report");
  await visit("/clients/ledger/preview?user=dora", "Token preview");

  await page.goto(`${annal.issuer}/console/clients/ledger`);
  await press(page, "Save");
  await page.getByText("Saved.").waitFor();
  assert.deepEqual(await annal.events("ClientConfigured"), []);
  await page.getByText("More settings").click();
  await audit("Ledger");
  const stricter = `${RULE}\n  && !user.attributes.remote`;
  await page.getByLabel("Access rule").fill(stricter);
  await press(page, "Save");
  await audit("Save this change?");
  await press(page, "Back to the form");
  assert.equal(await page.getByLabel("Access rule").inputValue(), stricter);
  await press(page, "Save");
  await button(page, "Save it anyway").dblclick();
  await page.getByText("Saved.").waitFor();
  const saved = await annal.events("ClientConfigured");
  assert.deepEqual(
    saved.map(({ data }) => [data.settings.access_rule, data.settings.groups_filter]),
    [[stricter, []]],
  );
});

test("the help desk finds a user and unlocks them", async (t) => {
  const annal = await start(t);
  const { page, audit } = await openAudited(t, [320, 1280]);
  await annal.enter(page, "/console", "hal");
  await audit("Users");
  await follow(page, "zoe");
  await press(page, "Unlock");
  await page.getByText("they can try again").waitFor();
  await audit("zoe");
});

test("a person is kept out, and an owner manages her group and her details", async (t) => {
  const annal = await start(t);
  const { page, audit } = await openAudited(t);
  await annal.enter(page, annal.authorize, "zoe");
  await audit("You do not have access to Ledger");
  await page.context().clearCookies();

  await annal.enter(page, "/account", "dora");
  await page.getByLabel("Desk").fill("4b");
  await page.getByLabel("Remote").selectOption("No");
  await press(page, "Save the details");
  await page.getByText("Your profile is saved.").waitFor();
  await audit("Your profile");
  const dora = JSON.parse(await annal.run("user", "show", "dora", "--tenant", "acme", "--json"));
  const expected = { desk: "4b", employee_number: "4711", languages: ["hu", "en"], remote: false };
  assert.deepEqual(dora.attributes, expected);

  await follow(page, "Groups");
  await follow(page, "Members: finance");
  await page.getByLabel("Username or email of a new member").fill("zoe");
  await page.getByLabel("Duration").selectOption("7 days");
  await press(page, "Add the member");
  await page.getByLabel("Remove: zoe").click();
  await audit("Your groups");
  await press(page, "Remove zoe");
  await page.getByText("The membership is ended.").waitFor();
  await follow(page, "History");
  await audit("Security history");
  await follow(page, "Your data");
  await audit("Your data");
});
