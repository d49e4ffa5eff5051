// The binary under test, with a data folder of its own.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import * as toml from "smol-toml";

import { eventually } from "./eventually.js";
import { startServer, temporaryFolder } from "./process.js";

const program = process.env.ANNAL_TEST_BINARY;
if (!program) {
  throw new Error("Set ANNAL_TEST_BINARY to the path of an annal binary, or run scripts/test");
}

// A developer's own ANNAL_STORE or ANNAL_URL must not reach the server under test.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith("ANNAL_")),
);

/**
 * Serves on loopback until the test `t` ends. `setup` is the setup file, as an object, and `more`
 * holds environment variables. Rules append their matches a moment late, which would disturb exact
 * lists of records, so they are off unless `flags` has `--demo` or `--rules on`.
 */
export async function startAnnal(t, { setup = {}, flags = [], host = "127.0.0.1", more = {} }) {
  const folder = temporaryFolder();
  const [data, setupFile] = [path.join(folder, "data"), path.join(folder, "setup.toml")];
  await writeFile(setupFile, toml.stringify(setup));
  const args = ["serve", "--listen", `${host}:0`, "--data", data, "--apply", setupFile, "--json"];
  const rules = flags.includes("--demo") || flags.includes("--rules") ? [] : ["--rules", "off"];
  const greeting = await startServer(t, {
    program,
    args: [...args, ...rules, ...flags],
    ready: /^\{/,
    env: { ...env, ...more },
  });
  const { url, demo, address, mtls_address } = JSON.parse(greeting);

  /** What a command prints. */
  async function run(...args) {
    return (await promisify(execFile)(program, [...args, "--data", data], { env })).stdout;
  }

  async function records() {
    const stdout = await run("log", "export");
    return stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
  }
  if (demo) {
    await eventually("the demo's incident raised its alert", async () =>
      (await records()).some(({ type, data }) => type === "RuleMatched" && data.rule === "alarm"),
    );
  }
  const sizeAtStart = (await records()).length;

  /** The records appended since the start, or only those of one type. */
  async function events(type) {
    return (await records()).slice(sizeAtStart).filter((record) => !type || record.type === type);
  }

  /** Checks the types of all those records. Counted refusals are written late, so are left out. */
  async function assertEvents(expected) {
    const types = (await events()).map((record) => record.type);
    assert.deepEqual(
      types.filter((type) => type !== "RequestsRefused"),
      expected,
    );
  }

  const operatorKey = (await readFile(path.join(data, "operator.key"), "utf8")).trim();
  return { url, demo, address, mtls_address, data, operatorKey, run, events, assertEvents };
}
