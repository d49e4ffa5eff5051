// Debian's nginx in the foreground, with a configuration of its own.

import { chmod, writeFile } from "node:fs/promises";
import path from "node:path";

import { findProgram, startServer, temporaryFolder } from "./process.js";

/** Serves the `server` blocks, which listen on reserved ports, until the test `t` ends. */
export async function startNginx(t, servers) {
  const root = temporaryFolder();
  await chmod(root, 0o755);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  await writeFile(
    path.join(root, "nginx.conf"),
    `daemon off; pid nginx.pid; error_log stderr notice; events {}
     http {
       access_log off;
       ${folders.map((name) => `${name}_temp_path ${name};`).join(" ")}
       ${servers}
     }`,
  );
  await startServer(t, {
    program: "/bin/sh",
    args: [
      "-c",
      'exec "$0" -p "$1" -c nginx.conf -e stderr 2>&1',
      findProgram(["nginx"], ["/usr/sbin"]),
      root,
    ],
    ready: /start worker process/,
  });
}
