// A real SMTP server on loopback, and the mail that it has taken.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, watch } from "node:fs";
import path from "node:path";

import { findProgram, startServer, temporaryFolder } from "./process.js";

/** `identity` is a certificate and its key. With one, the server wants TLS and a login. */
export async function startMail(t, identity) {
  // The Python that has aiosmtpd is the one that its own command runs with.
  const [, program] = readFileSync(findProgram(["aiosmtpd"]), "utf8").match(/^#!\s*(\S+)/);
  const folder = temporaryFolder();
  const args = [path.join(import.meta.dirname, "../python/smtp_server.py"), folder];
  if (identity) args.push(identity.cert, identity.key);
  const port = await startServer(t, { program, args, ready: /^\d+$/ });
  const url = identity ? "smtps://annal:p%40ss%2Fword@127.0.0.1" : "smtp://127.0.0.1";
  const watcher = watch(folder);
  t.after(() => watcher.close());
  let count = 0;

  /** The next mail, which must have this recipient and subject, and the link in it. */
  async function next(to, subject) {
    const file = path.join(folder, `${count++}.json`);
    const signal = AbortSignal.timeout(30_000);
    while (!existsSync(file)) await once(watcher, "change", { signal });
    const mail = JSON.parse(readFileSync(file, "utf8"));
    assert.deepEqual([mail.to, mail.subject], [[to], subject]);
    return { ...mail, link: mail.text.match(/^http\S+/m)?.[0] };
  }

  return { flags: ["--smtp-url", `${url}:${port}`, "--mail-from", "Acme <id@acme.example>"], next };
}
