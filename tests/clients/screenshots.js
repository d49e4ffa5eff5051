// Takes the README's pictures. scripts/screenshots runs it.

import path from "node:path";
import { test } from "node:test";

import { startAnnal } from "./support/annal.js";
import { fillLogin, openPage, press, seeHeading } from "./support/browser.js";
import { follow } from "./support/console.js";

const folder = path.join(import.meta.dirname, "../../docs/images");

test("the login page and an investigation are saved", async (t) => {
  const page = await openPage(t, { viewport: { width: 470, height: 760 }, deviceScaleFactor: 1.5 });
  const { demo } = await startAnnal(t, { flags: ["--demo"] });
  await page.goto(demo.console);
  await fillLogin(page, demo);
  await page.screenshot({ path: path.join(folder, "login.png") });
  await press(page, "Sign in");
  await page.setViewportSize({ width: 1280, height: 972 });
  await follow(page, "A token or code was reused");
  await follow(page, "See its history");
  await seeHeading(page, "Grant history");
  await page.waitForLoadState();
  await page.screenshot({ path: path.join(folder, "investigation.png"), scale: "css" });
});
