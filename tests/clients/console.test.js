// The console in Chromium, on the tenant that `annal serve --demo` stages.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

import { openAudited } from "./support/audit.js";
import { logIn, openPage, press, seeHeading, watchPolicyViolations } from "./support/browser.js";
import { enterConsole, follow } from "./support/console.js";

const PASSWORD = "a long first password";
// Refusals and matches are written late, by the server itself.
const NO_CHANGE = ["PersonalDataRead", "RequestsRefused", "RuleMatched"];

async function changes(annal) {
  return (await annal.events()).filter(({ type }) => !NO_CHANGE.includes(type)).length;
}

/** The target and the fields of every form that posts, on every page. */
async function everyForm(annal, page) {
  await annal.api("POST", "/users/ines/api-keys", { name: "report", scopes: "openid" });
  await annal.api("PUT", "/users/ines/roles/staff", {});
  const forms = [];
  for (const [path] of await annal.pages()) {
    await page.goto(annal.root + path);
    const read = (all) => all.map((it) => [it.action, Object.fromEntries(new FormData(it))]);
    forms.push(...(await page.locator("form[method=post]").evaluateAll(read)));
  }
  assert.ok(new Set(forms.map(([, fields]) => fields.do)).size >= 15);
  return forms.map(([url, fields]) => [url, { ...fields, decision: "allow" }]);
}

/** Sends a form from a page that is open, as the browser would, and returns the status. */
function post(page, url, fields) {
  const send = async ([url, fields]) =>
    (await fetch(url, { method: "POST", body: new URLSearchParams(fields), redirect: "manual" }))
      .status;
  return page.evaluate(send, [url, fields]);
}

test("the drill is solved by clicks alone, with no JavaScript", async (t) => {
  const page = await openPage(t, { javaScriptEnabled: false });
  const annal = await enterConsole(t, page);
  const held = async () => (await annal.api("GET", "/grants?user=ines")).items;
  assert.deepEqual(
    (await held()).map((grant) => grant.client_id),
    ["notes"],
  );
  const groups = async () => (await annal.api("GET", "/users/mallory")).groups;
  assert.deepEqual(await groups(), ["refunds"]);

  await follow(page, "A token or code was reused");
  await follow(page, "See its history");
  await seeHeading(page, "Presented refresh token 2 again");
  await follow(page, "See the impact of 203.0.113.9");
  await seeHeading(page, "2 of 3 still live");
  await press(page, "Revoke all");
  await press(page, "Revoke it all");
  await follow(page, "Revert it");
  await seeHeading(page, "Changes");
  assert.deepEqual(await groups(), ["refunds"]);
  await press(page, "Revert");
  await page.getByText("Nothing that the thief changed remains").waitFor();

  assert.deepEqual([await held(), await groups()], [[], []]);
  const [revoked] = await annal.events("GrantRevoked");
  assert.equal(revoked.actor, `user:${(await annal.api("GET", "/users/demo")).id}`);
});

test("every route and form, against every kind of caller", async (t) => {
  const admin = await openPage(t);
  const annal = await enterConsole(t, admin);
  const forms = await everyForm(annal, admin);
  const paths = (await annal.pages()).map(([path]) => path);
  const caller = async (username, roles, issuer = `${annal.url}/t/demo`) => {
    await annal.api("POST", "/users", { username, password: PASSWORD, roles }, issuer);
    const page = await openPage(t, { bypassCSP: true });
    await page.goto(`${issuer}/console`);
    await logIn(page, { username, password: PASSWORD });
    await page.waitForURL(/\/console$/);
    return page;
  };
  const [auditor, user] = [await caller("audrey", ["auditor"]), await caller("uma", ["staff"])];
  const [abroad, leaver] = [
    await caller("ada", ["admin"], annal.url),
    await caller("lee", ["admin"]),
  ];
  await annal.api("PATCH", "/users/lee", { disabled: true });
  const extraHTTPHeaders = { "x-api-key": annal.operatorKey };
  const [nobody, key] = [
    await openPage(t, { bypassCSP: true }),
    await openPage(t, { bypassCSP: true, extraHTTPHeaders }),
  ];
  await auditor.goto(`${annal.root}/explain`);
  const csrf = await auditor.locator("[name=csrf]").inputValue();
  const before = await changes(annal);

  for (const [page, status] of [
    [admin, 200],
    [auditor, 200],
    [user, 403],
    [abroad],
    [leaver],
    [nobody],
    [key],
  ]) {
    for (const path of paths) {
      const response = await page.goto(annal.root + path);
      assert.equal(response.status(), status ?? 200, path);
      assert.equal(new URL(page.url()).pathname === "/t/demo/login", !status, path);
      const posts = page.locator(
        "form[method=post]:not(:has([value=explain], [value=verify], [value=sign]))",
      );
      if (page === auditor) assert.equal(await posts.count(), 0, path);
    }
    for (const [path, shutOut] of [
      ["/download", 0],
      ["/export", 0],
      ["/checkpoint", 0],
      ["/new-events?after=0", 401],
    ]) {
      const get = async (url) => (await fetch(url, { redirect: "manual" })).status;
      assert.equal(await page.evaluate(get, annal.root + path), status ?? shutOut, path);
    }
    for (const [url, fields] of page === admin ? [] : forms) {
      if (page === auditor && ["verify", "sign"].includes(fields.do)) continue;
      // A redirect, which leads to the login, has the status 0.
      const expected = page === auditor && fields.do === "explain" ? 200 : status ? 403 : 0;
      assert.equal(
        await post(page, url, { ...fields, csrf, token: "x" }),
        expected,
        `${url} ${fields.do}`,
      );
    }
  }
  assert.equal(await changes(annal), before);
});

test("no form works without its own session's token", async (t) => {
  const [page, other] = [await openPage(t), await openPage(t)];
  const annal = await enterConsole(t, page);
  await other.goto(annal.root);
  await logIn(other, annal.demo);
  const foreign = await other.locator("form:has([value=verify]) [name=csrf]").inputValue();
  const [forms, before] = [await everyForm(annal, page), await changes(annal)];
  for (const [url, { csrf, ...fields }] of forms) {
    assert.ok(csrf && csrf !== foreign);
    for (const token of [{}, { csrf: foreign }]) {
      assert.equal(await post(page, url, { ...fields, ...token }), 403, `${url} ${fields.do}`);
    }
  }
  assert.equal(await changes(annal), before);
  const [url, fields] = forms.find(([, fields]) => fields.do === "disable");
  assert.equal(await post(page, url, fields), 0);
  assert.equal(await changes(annal), before + 1);
});

test("markup stays text, wherever it was typed", async (t) => {
  const [markup, word] = [`"'></textarea><mark>{{7*7}}`, `'><mark>`];
  const page = await openPage(t, { userAgent: markup });
  const annal = await enterConsole(t, page);
  const profile = Object.fromEntries(
    ["name", "given_name", "nickname", "gender"].map((key) => [key, markup]),
  );
  await annal.api("PATCH", "/users/ines", { ...profile, username: word });
  const ines = `/users/${encodeURIComponent(word)}`;
  await annal.api("PUT", `${ines}/roles/${encodeURIComponent(word)}`, {});
  await annal.api("PATCH", "/tenants/demo", { name: markup, scopes: [word] });
  await annal.api("POST", `${ines}/api-keys`, { name: markup, scopes: word });
  await annal.api("PATCH", "/clients/shop", { client_name: markup, scope: `openid ${word}` });
  await annal.api("POST", "/clients", {
    client_id: word,
    client_name: markup,
    redirect_uris: ["https://x.example/?'"],
  });
  const stranger = await openPage(t, { userAgent: markup });
  await stranger.goto(annal.root);
  await logIn(stranger, { username: markup, password: "wrong" });
  await stranger.getByRole("alert").waitFor();

  const typed = ["user", "client_id", "address", "kid", "type", "from", "search", "role", "done"];
  const query = new URLSearchParams(typed.map((name) => [name, markup]));
  const recent = (await annal.api("GET", "/events?order=newest&limit=12")).items;
  const paths = [
    ...(await annal.pages()).flatMap(([path]) => [path, `${path.split("?")[0]}?${query}`]),
    ...recent.map(({ index }) => `/events/${index}`),
    `/clients/${encodeURIComponent(word)}`,
    `?at=${encodeURIComponent(markup)}`,
  ];
  async function assertText(where) {
    assert.equal(await page.locator("mark").count(), 0, where);
    assert.equal(await page.locator(".brand").textContent(), markup, where);
  }
  for (const path of paths) {
    await page.goto(annal.root + path);
    await assertText(path);
  }
  for (const path of [
    "/new-user",
    "/new-client",
    "/new-rule",
    "/new-webhook",
    "/api-keys",
    "/settings",
    "/clients/shop",
    ines,
  ]) {
    await page.goto(annal.root + path);
    const form = page.locator("form:has([value=create], [value=save])");
    const fields = form.locator(":scope > .grid").locator("input[type=text], textarea");
    // A new client's form hides the fields of the other kinds, but sends them too.
    await fields.evaluateAll((all, text) => all.forEach((field) => (field.value = text)), markup);
    await form.locator("button.primary").click();
    await page.getByRole("alert").waitFor();
    await assertText(path);
    for (const field of await fields.all()) assert.equal(await field.inputValue(), markup, path);
  }
  await press(page, "Erase");
  await seeHeading(page, `Erase ${word} for good?`);
});

test("the live tail shows what matches as it happens, and a download has it too", async (t) => {
  const page = await openPage(t);
  const annal = await enterConsole(t, page);
  await follow(page, "Events");
  await page.getByLabel("User", { exact: true }).fill("ines");
  await press(page, "Search");
  await follow(page, "Follow live");
  await page.getByText("Following live").waitFor();
  await annal.api("PUT", "/users/demo/roles/unrelated", {});
  await annal.api("PUT", "/users/ines/roles/treasurer", {});
  await page.getByRole("link", { name: "treasurer" }).waitFor();
  assert.equal(await page.getByText("unrelated").count(), 0);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    follow(page, "Download CSV"),
  ]);
  assert.match(
    (await readFile(await download.path(), "utf8")).trimEnd().split("\n").at(-1),
    /RoleGranted.*treasurer/,
  );
});

test("a rule shows its past matches as it is typed, and the same form then saves", async (t) => {
  const page = await openPage(t);
  const violations = watchPolicyViolations(page);
  const annal = await enterConsole(t, page);
  const [when, outcome] = [page.getByLabel("When", { exact: true }), page.locator("[data-trial]")];
  async function typeAndSave(type, matches, save) {
    const [condition, before] = [`event.type == "${type}"`, await changes(annal)];
    await when.fill("event.type ==");
    await outcome.locator(".caution").waitFor();
    await when.pressSequentially(` "${type}"`);
    await outcome.getByText(new RegExp(`^${matches} match(es)? since`)).waitFor();
    assert.equal(await outcome.locator("tbody tr").count(), matches);
    assert.equal(await changes(annal), before);

    await press(page, save);
    await page.getByRole("status").waitFor();
    assert.equal((await annal.api("GET", "/rules/typed")).when, condition);
  }

  await page.goto(`${annal.root}/new-rule`);
  await page.getByLabel("ID", { exact: true }).fill("typed");
  await typeAndSave("RefreshReuseDetected", 1, "Create the rule");
  await page.goto(`${annal.root}/rules/typed`);
  await typeAndSave("RefreshRotated", 4, "Save");
  assert.deepEqual(violations, []);
});

test("axe-core finds nothing on any page", async (t) => {
  const { page, audit } = await openAudited(t, [320, 1280]);
  const annal = await enterConsole(t, page);
  await annal.api("POST", "/users/ines/api-keys", { name: "report", scopes: "openid" });
  for (const [path, heading] of await annal.pages()) {
    await page.goto(annal.root + path);
    await audit(heading);
  }
  await page.getByLabel("Access token lifetime").fill("soon");
  await press(page, "Save");
  await page.getByRole("alert").waitFor();
  await audit("Settings");
  await follow(page, "API keys");
  await page.getByLabel("Owner").fill("ines");
  await page.getByLabel("Name").fill("Nightly report");
  await page.getByLabel("Scopes").fill("openid");
  await press(page, "Create the key");
  await audit("Copy the API key");
  const key = await page.locator(".secret code").textContent();
  await follow(page, "Explain a token");
  await page.getByLabel("Token").fill(key);
  await press(page, "Explain");
  await audit("Issued here Live");
  await follow(page, "Signing keys");
  await press(page, "Replace at once");
  await audit("Replace all signing keys at once?");
});
