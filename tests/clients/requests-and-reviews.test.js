// A quarter's audit in Chromium: a request, a review and a signed report, with axe-core on each page.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";

import { startAnnal } from "./support/annal.js";
import { openAudited } from "./support/audit.js";
import { button, logIn, press, seeHeading } from "./support/browser.js";
import { follow } from "./support/console.js";
import { eventually } from "./support/eventually.js";
import { temporaryFolder } from "./support/process.js";
import { html, startSite } from "./support/site.js";

const password = "a long first password";
const REASON = `"Year-end" <mark>close</mark> ${"W".repeat(120)}`;

function tenant(callback) {
  return {
    slug: "acme",
    name: "Acme",
    groups: [{ name: "finance", owners: ["dora"], open_to_requests: true }],
    users: [
      { username: "ines", password, roles: ["admin"] },
      { username: "dora", password },
      { username: "zoe", password },
      { username: "omar", groups: ["finance"] },
    ],
    clients: [
      {
        client_id: "ledger",
        client_name: "Ledger",
        redirect_uris: [callback],
        allowed_groups: ["finance"],
      },
    ],
  };
}

test("access is asked for, approved, reviewed and reported", async (t) => {
  const ledger = await startSite(t, { "/callback": () => html("<h1>Ledger</h1>") }, "127.0.0.1");
  const callback = `${ledger.url}/callback`;
  const annal = await startAnnal(t, { setup: { tenants: [tenant(callback)] } });
  const issuer = `${annal.url}/t/acme`;
  const authorize = `/authorize?${new URLSearchParams({
    client_id: "ledger",
    response_type: "code",
    scope: "openid",
    redirect_uri: callback,
    code_challenge: "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM",
    code_challenge_method: "S256",
  })}`;
  async function enter(username, start) {
    const person = await openAudited(t, [320, 1280]);
    await person.page.goto(issuer + start);
    await logIn(person.page, { username, password });
    return person;
  }
  const zoe = await enter("zoe", authorize);
  const dora = await enter("dora", "/account");
  const ines = await enter("ines", "/console");

  await t.test("a person who is kept out asks, and is let in once the owner approves", async () => {
    await zoe.audit("You do not have access to Ledger");
    await follow(zoe.page, "Ask for access");
    await zoe.audit("Ask for access to Ledger");
    await zoe.page.getByLabel("Reason").fill(REASON);
    await button(zoe.page, "Send the request").dblclick();
    await zoe.page.getByText("waiting for an answer").waitFor();
    assert.equal((await annal.events("AccessRequested")).length, 1);

    await ines.page.goto(`${issuer}/console/requests`);
    await ines.audit("Requests");
    const { x, width } = await button(ines.page, "Refuse zoe for finance").boundingBox();
    assert.ok(x + width <= 1280, "a long reason must not push the buttons out of sight");

    await follow(dora.page, "Access");
    await dora.audit("Requests that wait for you");
    assert.equal(await dora.page.locator("#to-answer q").textContent(), REASON);
    await button(dora.page, "Approve").dblclick();
    await dora.page.getByText("The request is approved.").waitFor();

    await press(ines.page, "Refuse zoe for finance");
    await press(ines.page, "Refuse it");
    await ines.page.getByRole("alert").waitFor();

    await zoe.page.goto(issuer + authorize);
    await press(zoe.page, "Allow");
    await zoe.page.waitForURL((url) => url.searchParams.has("code"));
  });

  await t.test("in a review, the owner keeps one member and removes another", async () => {
    await ines.page.goto(`${issuer}/console/new-review`);
    await ines.audit("New review");
    await ines.page.getByLabel("ID", { exact: true }).fill("books");
    await ines.page.getByLabel("Clients").fill("ledger");
    await press(ines.page, "Create the review");
    await eventually("the round is open", async () => {
      await dora.page.goto(`${issuer}/account/access`);
      return dora.page.locator("#reviews").isVisible();
    });
    await follow(dora.page, "Review: books");
    const choices = (name) => dora.page.getByRole("radiogroup", { name });
    await choices("zoe").getByLabel("Keep").check();
    await choices("omar").getByLabel("Remove").check();
    await dora.audit("Review: books");
    await button(dora.page, "Save the decisions").dblclick();
    await dora.page.getByText("Your decisions are recorded.").waitFor();

    await ines.page.goto(`${issuer}/console/reviews`);
    await ines.audit("Reviews");
    await follow(ines.page, "books");
    await ines.audit("Round 1");
    await ines.page.getByText("1 kept, 1 removed, 0 undecided").waitFor();
  });

  await t.test("the signed report verifies against the console's export", async () => {
    const { page } = ines;
    const folder = temporaryFolder();
    async function download(name, click) {
      const [file] = await Promise.all([page.waitForEvent("download"), click(page, name)]);
      const saved = path.join(folder, file.suggestedFilename());
      await file.saveAs(saved);
      return saved;
    }
    await page.goto(`${issuer}/console/access/report`);
    await ines.audit("For an auditor");
    const zip = await download("Download a signed report", press);
    await follow(page, "overview");
    await seeHeading(page, "The log");
    const log = await download("Download the export", follow);
    const checkpoint = await download("Download its checkpoint", follow);

    const report = path.join(folder, "report");
    await promisify(execFile)("python3", ["-m", "zipfile", "--extract", zip, report]);
    const key = (await annal.run("log", "key")).trim();
    const evidence = ["--file", log, "--checkpoint", checkpoint, "--key", key];
    const verdict = await annal.run("access", "verify", report, ...evidence);
    assert.match(verdict, /nobody was left out or added/);

    await page.goto(pathToFileURL(path.join(report, "report.html")).href);
    await ines.audit("Access report");
    const users = page.locator("table:last-of-type td:first-child");
    assert.deepEqual(await users.allTextContents(), ["zoe"]);
  });
});
