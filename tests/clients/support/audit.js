// Pages against axe-core: light and dark, at the width of a desk and of a small phone.
// With ANNAL_TEST_SCREENSHOTS set to a folder, each view is also saved there.

import assert from "node:assert/strict";
import axe from "axe-core";

import { openPage, seeHeading, watchPolicyViolations } from "./browser.js";

const pictures = process.env.ANNAL_TEST_SCREENSHOTS;
let count = 0;

/** A tab, and a function that waits for a heading and then audits the page. */
export async function openAudited(t, widths = [320, 1000]) {
  const page = await openPage(t);
  const violations = watchPolicyViolations(page);
  async function audit(heading) {
    await seeHeading(page, heading);
    await page.waitForLoadState();
    await page.evaluate(axe.source);
    count += 1;
    for (const colorScheme of ["light", "dark"]) {
      for (const width of widths) {
        await page.emulateMedia({ colorScheme });
        await page.setViewportSize({ width, height: 700 });
        const view = `${heading}, ${colorScheme}, ${width}`;
        const found = (await page.evaluate("axe.run()")).violations;
        const faults = found.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
        assert.deepEqual([...faults, ...violations], [], view);
        assert.equal(await page.evaluate("document.documentElement.scrollWidth"), width, view);
        const path = `${pictures}/${String(count).padStart(2, "0")}-${colorScheme}-${width}.png`;
        if (pictures) await page.screenshot({ path, fullPage: true });
      }
    }
  }
  return { page, audit };
}
