// oidc-provider, set up to do the same work as Annal: JWT access tokens, rotation and PKCE, with a
// store in memory that evicts nothing. It prints its address as a line of JSON.

import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

/** @import { Adapter, AdapterPayload, ClientMetadata } from "oidc-provider" */

const API = "urn:api";

/** @type {Map<string, AdapterPayload>} */
const entries = new Map();
/** @type {Map<string, string>} */
const sessionsByUid = new Map();

/** @implements {Adapter} */
class Memory {
  /** @param {string} model */
  constructor(model) {
    this.prefix = `${model}:`;
  }

  /** @type {Adapter["upsert"]} */
  async upsert(id, payload) {
    entries.set(this.prefix + id, payload);
    if (this.prefix === "Session:" && payload.uid) sessionsByUid.set(payload.uid, id);
  }

  /** @type {Adapter["find"]} */
  async find(id) {
    return entries.get(this.prefix + id);
  }

  /** @type {Adapter["findByUid"]} */
  async findByUid(uid) {
    return this.find(sessionsByUid.get(uid) ?? "");
  }

  /** @type {Adapter["findByUserCode"]} */
  async findByUserCode() {
    throw new Error("the benchmark has no devices");
  }

  /** @type {Adapter["consume"]} */
  async consume(id) {
    const entry = entries.get(this.prefix + id);
    if (entry) entry.consumed = Math.floor(Date.now() / 1000);
  }

  /** @type {Adapter["destroy"]} */
  async destroy(id) {
    entries.delete(this.prefix + id);
  }

  /** @type {Adapter["revokeByGrantId"]} */
  async revokeByGrantId(grantId) {
    for (const [key, entry] of entries) if (entry.grantId === grantId) entries.delete(key);
  }
}

/**
 * @param {string} id
 * @param {"EdDSA" | "RS256"} alg
 * @returns {ClientMetadata}
 */
function client(id, alg) {
  return {
    client_id: id,
    client_secret: "a secret of the benchmark",
    redirect_uris: [`https://${id}.example/callback`],
    grant_types: ["authorization_code", "refresh_token", "client_credentials"],
    id_token_signed_response_alg: alg,
  };
}

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
const pairs = [generateKeyPairSync("ed25519"), generateKeyPairSync("rsa", { modulusLength: 2048 })];

const provider = new Provider(`http://127.0.0.1:${port}`, {
  adapter: Memory,
  clients: [
    client("eddsa", "EdDSA"),
    client("rs256", "RS256"),
    client("opaque", "RS256"),
    client("api", "EdDSA"),
  ],
  jwks: { keys: pairs.map(({ privateKey }) => privateKey.export({ format: "jwk" })) },
  cookies: { keys: ["a key of the benchmark"] },
  routes: {
    authorization: "/authorize",
    introspection: "/introspect",
    jwks: "/.well-known/jwks.json",
  },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub }) }),
  issueRefreshToken: () => true,
  rotateRefreshToken: true,
  pkce: { required: () => true },
  features: {
    devInteractions: { enabled: false },
    clientCredentials: { enabled: true },
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: {
      defaultResource: () => API,
      useGrantedResource: () => true,
      // It cannot introspect a JWT, so the client `api` gets opaque tokens.
      getResourceServerInfo: (_, __, { clientId }) => ({
        scope: "api",
        accessTokenTTL: 300,
        accessTokenFormat: ["api", "opaque"].includes(clientId) ? "opaque" : "jwt",
        jwt: { sign: { alg: clientId === "rs256" ? "RS256" : "EdDSA" } },
      }),
    },
  },
});

/**
 * Signs in whoever the request names, and consents. This is not timed.
 * @param {import("node:http").IncomingMessage} request
 * @param {import("node:http").ServerResponse} response
 */
async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const accountId = String(params.login_hint);
  const grant = new provider.Grant({ accountId, clientId: String(params.client_id) });
  grant.addOIDCScope("openid");
  grant.addResourceScope(API, "api");
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  await provider.interactionFinished(request, response, result);
}

const answer = provider.callback();
server.on("request", (request, response) =>
  (request.url?.startsWith("/interaction/") ? interact : answer)(request, response),
);
console.log(JSON.stringify({ address: `127.0.0.1:${port}` }));
