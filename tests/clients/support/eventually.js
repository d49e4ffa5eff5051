// Waiting for something that a server does in the background, and does not announce.

import { setTimeout as pause } from "node:timers/promises";

const PATIENCE_MS = 30_000;
const PAUSE_MS = 50;

/** The first truthy result of `look`. `what` completes the sentence "It never happened that". */
export async function eventually(what, look) {
  const deadline = performance.now() + PATIENCE_MS;
  while (performance.now() < deadline) {
    const found = await look();
    if (found) return found;
    await pause(PAUSE_MS);
  }
  throw new Error(`It never happened that ${what}.`);
}
