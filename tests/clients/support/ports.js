// Ports for servers such as Apache and nginx, which cannot be told to take any free one.
//
// A port that the system picked is not safe: once it is released for the server, the system may give
// it to another test's listener or connection. So these ports lie below the range that systems pick
// from, which begins at 32768 on Linux and at 49152 elsewhere. Test processes keep out of each
// other's way by a lock: whoever listens on port n + 1 owns port n.

import { once } from "node:events";
import { createServer } from "node:net";

const [FIRST, END] = [20_000, 22_000];

/** A listener on this port of loopback, or nothing if the port is taken. */
async function tryToListen(port) {
  const listener = createServer().unref();
  try {
    await once(listener.listen(port, "127.0.0.1"), "listening");
    return listener;
  } catch (error) {
    if (error.code !== "EADDRINUSE") throw error;
  }
}

/** A free port of 127.0.0.1, which no other test gets until this process ends. */
export async function reservePort() {
  for (let port = FIRST; port < END; port += 2) {
    if (!(await tryToListen(port + 1))) continue;
    // A program that is no test may be using it.
    const trial = await tryToListen(port);
    if (!trial) continue;
    await once(trial.close(), "close");
    return port;
  }
  throw new Error(`No port from ${FIRST} to ${END} is free.`);
}
