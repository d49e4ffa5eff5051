// The example of docs/guides/saml.md: an application behind Apache's mod_auth_mellon.

import { chmod } from "node:fs/promises";

import { startAnnal } from "./annal.js";
import { startApache } from "./apache.js";
import { openGuide, person } from "./guide.js";
import { reservePort } from "./ports.js";
import { html, startSite } from "./site.js";

export const DORA = person("dora");

const MODULES = "authn_core authz_core authz_user auth_mellon headers proxy proxy_http";

/**
 * Serves until the test `t` ends. Apache is on `localhost`, which to a browser is another site than
 * Annal's 127.0.0.1. `seen` has the identity of each request that reached the application.
 */
export async function startHours(t) {
  const groups = ["chess", "staff"];
  const tenant = {
    slug: "default",
    groups: groups.map((name) => ({ name })),
    users: [{ ...DORA, groups }],
  };
  const flags = ["--allow-outbound", "127.0.0.1"];
  const annal = await startAnnal(t, { setup: { tenants: [tenant] }, flags });

  const seen = [];
  const page = ({ headers }) => {
    seen.push({ user: headers.get("x-user"), groups: headers.get("x-groups") });
    return html("<h1>Hours</h1>");
  };
  const application = await startSite(t, { "/": page, "/week": page }, "127.0.0.1");

  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const guide = openGuide("saml", {
    tools: [],
    replacements: {
      "https://id.example.org": annal.url,
      "https://hours.example.org": url,
      "http://127.0.0.1:3000": application.url,
    },
    env: { ANNAL_DATA: annal.data },
  });
  await guide.run("openssl req");
  // Under root, Apache's workers run as nobody, and they are the ones to read Annal's metadata.
  await chmod(guide.cwd, 0o755);
  await chmod(`${guide.cwd}/annal.xml`, 0o644);
  await startApache(t, {
    port,
    modules: MODULES.split(" "),
    directives: guide.block("MellonEnable").replaceAll("/etc/apache2/mellon", guide.cwd),
    documents: {},
  });
  await guide.run("/mellon/metadata");
  await guide.run("annal client create");
  return { url, annal, guide, seen };
}
