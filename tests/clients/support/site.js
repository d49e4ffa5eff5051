// A tiny web site, for the application's side of a test.

import { once } from "node:events";
import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";
import { buffer } from "node:stream/consumers";

const ROOT = path.dirname(import.meta.dirname);
const MEDIA_TYPES = { ".html": "text/html; charset=utf-8", ".js": "text/javascript" };

/**
 * Serves until the test `t` ends. `routes` maps a path to a function from `Request` to `Response`,
 * and may be changed later. Annal is on 127.0.0.1, so to a browser `localhost` is another site,
 * whereas another port of 127.0.0.1 is only another origin.
 */
export async function startSite(t, routes = {}, host = "localhost") {
  const server = createServer(async (incoming, outgoing) => {
    const response = await answer(incoming).catch((error) => {
      t.diagnostic(`${incoming.url} failed: ${error.stack}`);
      return new Response(String(error), { status: 500 });
    });
    outgoing.writeHead(response.status, [...response.headers].flat());
    outgoing.end(Buffer.from(await response.arrayBuffer()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const url = `http://${host}:${server.address().port}`;

  async function answer(incoming) {
    const { method, headers } = incoming;
    const body = method === "POST" ? await buffer(incoming) : undefined;
    const request = new Request(url + incoming.url, { method, headers, body });
    const route = routes[new URL(request.url).pathname];
    return route ? route(request) : new Response("Not found", { status: 404 });
  }

  return { url, routes };
}

export function html(body) {
  const headers = { "content-type": MEDIA_TYPES[".html"] };
  return new Response(`<!doctype html><title>Site</title>${body}`, { headers });
}

export function escapeHtml(text) {
  return text.replace(/[&<>"]/g, (character) => `&#${character.codePointAt(0)};`);
}

/** A route that serves a file, named from `tests/clients`. */
export function file(name) {
  const headers = { "content-type": MEDIA_TYPES[path.extname(name)] };
  return async () => new Response(await readFile(path.join(ROOT, name)), { headers });
}

/** Routes that serve the scripts of a folder, named likewise, under `prefix`. */
export function scripts(prefix, folder) {
  const names = readdirSync(path.join(ROOT, folder)).filter((name) => name.endsWith(".js"));
  return Object.fromEntries(names.map((name) => [`${prefix}/${name}`, file(`${folder}/${name}`)]));
}

/** A page whose Send button posts the query parameters of `url` to it, as a form. */
export function postingPage(url) {
  const fields = [...url.searchParams].map(
    ([name, value]) => `<input type="hidden" name="${name}" value="${escapeHtml(value)}">`,
  );
  const action = url.origin + url.pathname;
  return html(
    `<form method="post" action="${action}">${fields.join("")}<button>Send</button></form>`,
  );
}
