// The application that `annal serve --demo` offers, clicked through.

import assert from "node:assert/strict";
import { test } from "node:test";

import { SIGN_IN_EVENTS } from "./support/acme.js";
import { startAnnal } from "./support/annal.js";
import {
  button,
  logInAndAllow,
  openPage,
  press,
  seeHeading,
  watchPolicyViolations,
} from "./support/browser.js";
import { eventually } from "./support/eventually.js";

const REPLAY = "Replay the spent refresh token";

async function signInToDemo(t) {
  const page = await openPage(t);
  const violations = watchPolicyViolations(page);
  const annal = await startAnnal(t, { flags: ["--demo"] });
  await page.goto(annal.demo.url);
  await press(page, "Sign in");
  await logInAndAllow(page, annal.demo);
  await page.getByRole("heading", { name: /^Signed in as / }).waitFor();

  /** The page lists these events, and so does the log. There, `alerts` follow a moment later. */
  async function assertStory(expected, alerts = []) {
    await page.waitForLoadState();
    assert.deepEqual(await page.locator(".events summary strong").allTextContents(), expected);
    const raised = async () => (await annal.events("RuleMatched")).length >= alerts.length;
    await eventually("the alerts were raised", raised);
    await annal.assertEvents([...expected, ...alerts]);
    assert.deepEqual(violations, []);
  }
  return { page, annal, assertStory };
}

function shownToken(page, label) {
  return page
    .locator("details", { has: page.getByText(label, { exact: true }) })
    .locator(".raw")
    .textContent();
}

test("the demo signs in, refreshes, and shows what a replay costs", async (t) => {
  const { page, assertStory } = await signInToDemo(t);
  await assertStory(SIGN_IN_EVENTS);
  const spent = await shownToken(page, "Refresh token");

  await press(page, "Refresh the tokens");
  await button(page, REPLAY).waitFor();
  assert.notEqual(await shownToken(page, "Refresh token"), spent);
  await assertStory([...SIGN_IN_EVENTS, "RefreshRotated"]);

  await press(page, REPLAY);
  await seeHeading(page, "These tokens no longer work");
  assert.match(await page.getByRole("alert").textContent(), /invalid_grant/);
  await assertStory([...SIGN_IN_EVENTS, "RefreshRotated", "RefreshReuseDetected"], ["RuleMatched"]);

  // The login session outlives the grant, so no password is needed.
  await press(page, "Sign in");
  await button(page, "Sign out").waitFor();
});

test("the demo signs out, and then asks for the password again", async (t) => {
  const { page, annal, assertStory } = await signInToDemo(t);
  const headers = { authorization: `Bearer ${await shownToken(page, "Access token")}` };
  const userInfo = () => fetch(`${annal.url}/t/demo/userinfo`, { headers });
  assert.equal((await userInfo()).status, 200);

  await press(page, "Sign out");
  await seeHeading(page, "These tokens no longer work");
  assert.equal((await userInfo()).status, 401);
  await assertStory([...SIGN_IN_EVENTS, "SessionEnded"]);

  await press(page, "Sign in");
  await page.getByLabel("Password").waitFor();
});
