// Serves one of the apps in `apps/` as a public client, from another site than Annal.

import { startAcme } from "./acme.js";
import { press } from "./browser.js";
import { file, scripts, startSite } from "./site.js";

/** `script` is the app, and `library` the folder of the package that it loads. */
export async function startApp(t, { script, library }) {
  const index = file("apps/index.html");
  const site = await startSite(t, {
    "/": index,
    "/callback": index,
    "/shell.js": file("apps/shell.js"),
    "/app.js": file(`apps/${script}`),
    ...scripts("/library", `node_modules/${library}`),
    "/settings.json": () => Response.json({ issuer: annal.issuer }),
  });
  const annal = await startAcme(t, {
    redirect_uris: [`${site.url}/callback`],
    post_logout_redirect_uris: [`${site.url}/`],
  });
  return { annal, site };
}

/** What the app shows for an action, or for `Start`, once that has finished. */
export async function resultOf(page, action) {
  return JSON.parse(await page.getByLabel(action, { exact: true }).textContent());
}

export async function perform(page, action) {
  await press(page, action);
  return resultOf(page, action);
}

/** Presses a button that leaves the app, and returns how the app starts when it is back home. */
export async function leaveAndReturn(page, action) {
  await Promise.all([page.waitForURL((url) => url.pathname === "/"), press(page, action)]);
  return resultOf(page, "Start");
}
