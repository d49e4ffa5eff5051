// The tenant that most tests use, its one user, and an API that judges its tokens.

import assert from "node:assert/strict";

import { startAnnal } from "./annal.js";

export const INES = {
  username: "ines",
  password: "a long first password",
  name: "Inés O'Dwyer",
  email: "ines@example.com",
  email_verified: true,
  roles: ["staff"],
  client_roles: { shop: ["refunds"] },
};

/** Has the characters that Basic authentication must encode. */
export const SECRET = "plum7==plum7+plum7";

/** What a first sign-in appends, up to the client's redemption of the code. */
export const SIGN_IN_EVENTS = [
  "AuthorizationRequested",
  "SessionStarted",
  "UserIdentified",
  "ConsentGiven",
  "CodeIssued",
  "CodeRedeemed",
];

const API = { client_id: "api", client_secret: "the-secret-of-the-api" };

/** Starts Annal with the tenant `acme`. `shop` holds the settings of the client of that name. */
export async function startAcme(t, shop, settings = {}, server = {}) {
  const tenant = {
    slug: "acme",
    name: "Acme",
    scopes: ["orders:read"],
    ...settings,
    clients: [
      { client_id: "shop", client_name: "Acme Shop", ...shop },
      { ...API, grant_types: ["client_credentials"] },
    ],
    users: [INES],
  };
  const annal = await startAnnal(t, { setup: { tenants: [tenant] }, ...server });
  const issuer = `${annal.url}/t/acme`;

  /** Whether an API that asks Annal would honour the access token. */
  async function isLive(token) {
    const body = new URLSearchParams({ ...API, token });
    const response = await fetch(`${issuer}/introspect`, { method: "POST", body });
    assert.equal(response.status, 200);
    return (await response.json()).active;
  }

  return { ...annal, issuer, isLive };
}
