// oauth2-proxy with --allowed-group, set up by the commands of docs/guides/oauth2-proxy.md.

import assert from "node:assert/strict";
import { test } from "node:test";

import { startAnnal } from "./support/annal.js";
import { logIn, openPage, seeHeading } from "./support/browser.js";
import { eventually } from "./support/eventually.js";
import { openGuide, person } from "./support/guide.js";
import { reservePort } from "./support/ports.js";
import { html, startSite } from "./support/site.js";

const [DORA, VICTOR] = ["dora", "victor"].map(person);

/** Follows the guide's first two steps. Both users are also in a group that the wiki is not told of. */
async function startWiki(t) {
  const users = [DORA, VICTOR].map((user) => ({ ...user, groups: ["chess"] }));
  const tenant = { slug: "default", groups: [{ name: "chess" }], users };
  const annal = await startAnnal(t, { setup: { tenants: [tenant] } });

  /** The groups of each request that reached the application. */
  const seen = [];
  const page = (request) => {
    seen.push(request.headers.get("x-forwarded-groups"));
    return html("<h1>The wiki</h1>");
  };
  const application = await startSite(t, { "/": page }, "127.0.0.1");

  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const guide = openGuide("oauth2-proxy", {
    tools: ["oauth2-proxy"],
    replacements: {
      "https://id.example.org": annal.url,
      "https://wiki.example.org": url,
      "127.0.0.1:4180": `127.0.0.1:${port}`,
      "http://127.0.0.1:3000": application.url,
      "--cookie-refresh 1m": "--cookie-refresh 1s",
      'access_token_ttl = "2m"': 'access_token_ttl = "5s"',
    },
    env: { ANNAL_DATA: annal.data },
  });
  const secrets = await guide.shell(`${guide.block("export")} echo $WIKI_SECRET $COOKIE_SECRET`);
  [guide.env.WIKI_SECRET, guide.env.COOKIE_SECRET] = secrets.trim().split(" ");
  guide.save("wiki.toml", "[[tenants]]");
  await guide.run("annal apply");
  await guide.start(t, guide.block("--allowed-group"), { ready: /OAuthProxy configured/ });
  await eventually("the proxy listens", () =>
    fetch(`http://127.0.0.1:${port}/ping`).catch(() => false),
  );

  async function signIn(user) {
    const page = await openPage(t);
    await page.goto(url);
    await logIn(page, user);
    return page;
  }

  /** Reloads the page until the proxy has asked for the next token, and no longer shows the wiki. */
  function reloadUntilRefused(page) {
    return eventually("the proxy refuses the user", async () => {
      const response = await page.goto(url);
      return !(await response.text()).includes("The wiki") && response;
    });
  }
  return { annal, guide, url, seen, signIn, reloadUntilRefused };
}

test("oauth2-proxy admits a member of a nested group, and nobody else", async (t) => {
  const { annal, guide, url, seen, signIn, reloadUntilRefused } = await startWiki(t);

  await seeHeading(await signIn(VICTOR), "Forbidden");
  assert.deepEqual(seen, []);
  // Annal gave him tokens, so it was the proxy that refused.
  assert.equal((await annal.events("CodeRedeemed")).length, 1);

  const dora = await signIn(DORA);
  await seeHeading(dora, "The wiki");
  assert.deepEqual(seen, ["engineering,platform"]);
  await eventually("she stays in across a refresh", async () => {
    assert.equal((await dora.goto(url)).status(), 200);
    await seeHeading(dora, "The wiki");
    return (await annal.events("RefreshRotated")).length > 0;
  });

  await guide.run("annal group remove");
  assert.equal((await reloadUntilRefused(dora)).status(), 403);
  assert.deepEqual(await annal.events("AccessRefused"), []);
});

test("with allowed_groups, Annal refuses before oauth2-proxy has to", async (t) => {
  const { annal, guide, seen, signIn, reloadUntilRefused } = await startWiki(t);
  await guide.run("allowed_groups");

  await seeHeading(await signIn(VICTOR), "You do not have access to Wiki");
  assert.deepEqual([seen, await annal.events("CodeIssued")], [[], []]);
  assert.equal((await annal.events("AccessRefused")).length, 1);

  const dora = await signIn(DORA);
  await seeHeading(dora, "The wiki");
  await guide.run("annal group remove");
  await reloadUntilRefused(dora);
  await seeHeading(dora, "You do not have access to Wiki");
});
