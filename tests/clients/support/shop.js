// A server-side application built on openid-client, on another site than Annal.

import * as oidc from "openid-client";

import { INES, SECRET, startAcme } from "./acme.js";
import { logIn, logInAndAllow, seeHeading } from "./browser.js";
import { html, startSite } from "./site.js";

/**
 * Starts the shop and an Annal that knows it. `client` and `tenant` are settings for the setup
 * file, `server` is for `startAnnal`, and `authentication` is one of openid-client's methods.
 */
export async function startShop(t, { client = {}, tenant, server, authentication } = {}) {
  const site = await startSite(t, {
    "/": () => html("<h1>Shop</h1>"),
    "/bye": () => html("<h1>Goodbye</h1>"),
    "/callback": async (request) => {
      await redeem(request);
      return html("<h1>Welcome</h1>");
    },
  });
  const registration = {
    client_uri: `${site.url}/`,
    client_secret: SECRET,
    redirect_uris: [`${site.url}/callback`],
    post_logout_redirect_uris: [`${site.url}/bye`],
    ...client,
  };
  const annal = await startAcme(t, registration, tenant, server);
  const config = await oidc.discovery(
    new URL(annal.issuer),
    "shop",
    { id_token_signed_response_alg: client.id_token_signed_response_alg ?? "RS256" },
    authentication ?? oidc.ClientSecretBasic(SECRET),
    // The second makes the library check signatures, which it otherwise leaves to TLS.
    { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] },
  );

  const checksByState = new Map();
  /** Each finished sign-in: the method of the callback, and the tokens. */
  const signIns = [];

  async function authorizationUrl(parameters = {}) {
    const verifier = oidc.randomPKCECodeVerifier();
    const { state = oidc.randomState(), nonce = oidc.randomNonce() } = parameters;
    checksByState.set(state, {
      pkceCodeVerifier: verifier,
      expectedState: state,
      expectedNonce: nonce,
    });
    return oidc.buildAuthorizationUrl(config, {
      redirect_uri: `${site.url}/callback`,
      scope: "openid profile email",
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
      state,
      nonce,
      ...parameters,
    });
  }

  async function redeem(request) {
    const { method } = request;
    const fields =
      method === "POST" ? await request.clone().formData() : new URL(request.url).searchParams;
    const tokens = await oidc.authorizationCodeGrant(
      config,
      request,
      checksByState.get(fields.get("state")),
    );
    signIns.push({ method, tokens });
  }

  /** Sends the browser to Annal with a new authorization request. */
  async function begin(page, parameters) {
    await page.goto((await authorizationUrl(parameters)).href);
  }

  /** Waits until the browser is back, and returns the tokens that the shop got. */
  async function arrival(page) {
    await seeHeading(page, "Welcome");
    return signIns.at(-1).tokens;
  }

  /** Ines's first sign-in, from start to end. */
  async function signIn(page, parameters) {
    await begin(page, parameters);
    await (client.skip_consent ? logIn : logInAndAllow)(page, INES);
    return arrival(page);
  }

  function logoutUrl(parameters) {
    return oidc.buildEndSessionUrl(config, {
      post_logout_redirect_uri: `${site.url}/bye`,
      ...parameters,
    });
  }

  return {
    annal,
    site,
    config,
    signIns,
    authorizationUrl,
    redeem,
    begin,
    arrival,
    signIn,
    logoutUrl,
  };
}
