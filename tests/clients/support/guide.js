// A guide of the manual, whose code blocks a test runs as a reader would.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";

import { findProgram, startServer, temporaryFolder } from "./process.js";

const ROOT = path.join(import.meta.dirname, "../../..");
const TOOLS = path.join(ROOT, "target/tools/clients/bin");

/** The full path of a program that scripts/install-test-tools gets from conda-forge. */
export function findTool(name) {
  return findProgram([name], [], [TOOLS]);
}

/**
 * Reads `docs/guides/NAME.md`, and gives its commands an empty folder to run in. `replacements` maps
 * texts of the guide, such as its example addresses, to the test's own. Apart from PATH and HOME,
 * the commands get no variables but those in `env`, which may be changed later.
 */
export function openGuide(name, { tools, replacements, env }) {
  const page = readFileSync(path.join(ROOT, `docs/guides/${name}.md`), "utf8");
  let blocks = [...page.matchAll(/^```\w+\n(.*?)^```$/gms)].map(([, code]) => code);
  for (const [old, own] of Object.entries(replacements)) {
    assert.ok(
      blocks.some((code) => code.includes(old)),
      `${name}.md no longer has ${old}`,
    );
    blocks = blocks.map((code) => code.replaceAll(old, own));
  }

  const [cwd, programs] = [temporaryFolder(), temporaryFolder()];
  symlinkSync(path.resolve(process.env.ANNAL_TEST_BINARY), path.join(programs, "annal"));
  for (const tool of tools) symlinkSync(findTool(tool), path.join(programs, tool));
  const PATH = programs + path.delimiter + process.env.PATH;
  const variables = (more) => ({ PATH, HOME: cwd, ...env, ...more });

  /** The one code block that contains `text`. */
  function block(text) {
    const found = blocks.filter((code) => code.includes(text));
    assert.equal(found.length, 1, `${name}.md should have one block with ${text}`);
    return found[0];
  }

  /** What a script prints. If a command fails, so does this, with `stderr` in its error. */
  async function shell(script, more) {
    const options = { cwd, env: variables(more) };
    return (await promisify(execFile)("bash", ["--norc", "-euc", script], options)).stdout;
  }

  return {
    cwd,
    env,
    block,
    shell,
    run: (text, more) => shell(block(text), more),
    save: (file, text) => writeFileSync(path.join(cwd, file), block(text)),
    /** Runs one command as a server, as `startServer` does. It may begin with assignments. */
    start: (t, command, readiness) =>
      startServer(t, {
        program: "bash",
        args: ["--norc", "-euc", `exec env ${command}`],
        cwd,
        env: variables(),
        ...readiness,
      }),
  };
}

/** A user for a setup file. */
export function person(username) {
  const email = `${username}@example.com`;
  return { username, password: `a long password, ${username.length}`, email, email_verified: true };
}
