// Debian's Apache in the foreground, with a configuration of its own.

import { chmod, writeFile } from "node:fs/promises";
import path from "node:path";

import { findProgram, startServer, temporaryFolder } from "./process.js";

const MODULE_FOLDER = process.env.APACHE_MODULES ?? "/usr/lib/apache2/modules";
const NOBODY = "#65534";

/** Serves `documents`, a map of file names to HTML, on the reserved `port` until the test `t` ends. */
export async function startApache(t, { port, modules, directives, documents }) {
  const [root, documentRoot] = [temporaryFolder(), temporaryFolder()];
  // Under root, the workers run as nobody.
  await chmod(documentRoot, 0o755);
  for (const [name, content] of Object.entries(documents)) {
    await writeFile(path.join(documentRoot, name), content);
    await chmod(path.join(documentRoot, name), 0o644);
  }
  const configuration = [
    ...["mpm_event", ...modules].map(
      (name) => `LoadModule ${name}_module "${MODULE_FOLDER}/mod_${name}.so"`,
    ),
    ...(process.getuid() === 0 ? [`User ${NOBODY}`, `Group ${NOBODY}`] : []),
    `Listen 127.0.0.1:${port}`,
    "ServerName localhost",
    `DefaultRuntimeDir "${root}"`,
    "PidFile httpd.pid",
    // Node's pipes are sockets, which cannot be opened as /dev/stdout.
    'ErrorLog "|/bin/cat"',
    `DocumentRoot "${documentRoot}"`,
    '<Location "/">\nForceType "text/html; charset=utf-8"\n</Location>',
    directives,
  ];
  await writeFile(path.join(root, "httpd.conf"), `${configuration.join("\n")}\n`);

  await startServer(t, {
    program: findProgram(["apache2", "httpd"], ["/usr/sbin"]),
    args: ["-d", root, "-f", "httpd.conf", "-D", "FOREGROUND"],
    ready: /resuming normal operations/,
  });
}
