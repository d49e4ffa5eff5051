// Servers that run as child processes, and the folders that they need.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";

const PATIENCE_MS = 30_000;

/** The full path of the first of `names` that is in the folders `firstIn`, PATH or `alsoIn`. */
export function findProgram(names, alsoIn = [], firstIn = []) {
  const folders = [...firstIn, ...process.env.PATH.split(path.delimiter), ...alsoIn];
  const candidates = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const found = candidates.find(isExecutable);
  if (!found) throw new Error(`${names[0]} is not installed: run scripts/install-test-tools`);
  return found;
}

function isExecutable(file) {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

let scratch;

/** A new empty folder. It goes when this process does, so it outlives the servers that use it. */
export function temporaryFolder() {
  if (!scratch) {
    scratch = [];
    process.on("exit", () => {
      for (const folder of scratch) rmSync(folder, { recursive: true, force: true });
    });
  }
  scratch.push(mkdtempSync(path.join(tmpdir(), "annal-test-")));
  return scratch.at(-1);
}

/**
 * Runs a server until the test `t` ends, and returns the first line that matches `ready` on the
 * stream `readyOn`. If there is none, the error quotes all that the server printed.
 */
export async function startServer(t, { program, args, ready, readyOn = "stdout", env, cwd }) {
  const child = spawn(program, args, { env, cwd, stdio: ["ignore", "pipe", "pipe"] });
  await once(child, "spawn");
  const closed = once(child, "close");
  t.after(async () => {
    const lastResort = setTimeout(() => child.kill("SIGKILL"), PATIENCE_MS);
    child.kill("SIGTERM");
    await closed;
    clearTimeout(lastResort);
  });

  let output = "";
  child[readyOn === "stdout" ? "stderr" : "stdout"].on("data", (text) => (output += text));
  return new Promise((resolve, reject) => {
    const fail = (what) => reject(new Error(`${program} ${what}:\n${output}`));
    setTimeout(fail, PATIENCE_MS, "did not become ready").unref();
    closed.then(([code, signal]) => fail(`stopped with ${signal ?? `status ${code}`}`));
    createInterface(child[readyOn]).on("line", (line) => {
      output += `${line}\n`;
      if (ready.test(line)) resolve(line);
    });
  });
}
