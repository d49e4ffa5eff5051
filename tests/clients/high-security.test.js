// openid-client with keys of its own, as a device, and in the hybrid flow.

import assert from "node:assert/strict";
import { subtle } from "node:crypto";
import { test } from "node:test";
import * as oidc from "openid-client";

import { INES, SECRET, startAcme } from "./support/acme.js";
import { logIn, logInAndAllow, openPage, press, seeHeading } from "./support/browser.js";
import { html, startSite } from "./support/site.js";

const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];

/** A site with a callback, an Annal that knows it, and what one authorization request needs. */
async function start(t, client, { tenant, routes } = {}) {
  const site = await startSite(t, { "/callback": () => html("<h1>Back</h1>"), ...routes });
  const redirect_uri = `${site.url}/callback`;
  const server = { flags: ["--allow-outbound", "127.0.0.1"] };
  const annal = await startAcme(
    t,
    { redirect_uris: [redirect_uri], ...client(site) },
    tenant,
    server,
  );
  const [pkceCodeVerifier, expectedNonce, expectedState] = [
    oidc.randomPKCECodeVerifier(),
    oidc.randomNonce(),
    oidc.randomState(),
  ];
  const parameters = {
    redirect_uri,
    scope: "openid email",
    nonce: expectedNonce,
    state: expectedState,
    code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
    code_challenge_method: "S256",
  };
  async function authorize(url) {
    const page = await openPage(t);
    await page.goto(url.href);
    await logInAndAllow(page, INES);
    await seeHeading(page, "Back");
    return new URL(page.url());
  }
  return {
    annal,
    parameters,
    authorize,
    checks: { pkceCodeVerifier, expectedNonce, expectedState },
  };
}

for (const alg of ["PS256", "ES256", "Ed25519"]) {
  test(`PAR, a request object, private_key_jwt and DPoP with nonces, in ${alg}`, async (t) => {
    const { privateKey, publicKey } = await oidc.randomDPoPKeyPair(alg);
    const jwks = { keys: [await subtle.exportKey("jwk", publicKey)] };
    const { annal, parameters, authorize, checks } = await start(
      t,
      (site) => ({
        profile: "fapi2",
        jwks_uri: `${site.url}/jwks`,
        require_signed_request_object: true,
        require_dpop_nonce: true,
      }),
      { routes: { "/jwks": () => Response.json(jwks) } },
    );
    const metadata = { id_token_signed_response_alg: "PS256" };
    const config = await oidc.discovery(
      new URL(annal.issuer),
      "shop",
      metadata,
      oidc.PrivateKeyJwt(privateKey),
      { execute },
    );
    const DPoP = oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair(alg));

    const { searchParams } = await oidc.buildAuthorizationUrlWithJAR(
      config,
      parameters,
      privateKey,
    );
    const url = await oidc.buildAuthorizationUrlWithPAR(config, searchParams, { DPoP });
    const first = await oidc.authorizationCodeGrant(
      config,
      await authorize(url),
      checks,
      undefined,
      { DPoP },
    );
    const second = await oidc.refreshTokenGrant(config, first.refresh_token, undefined, { DPoP });
    assert.deepEqual([second.token_type, second.refresh_token], ["dpop", first.refresh_token]);

    const { sub } = first.claims();
    assert.equal(
      (await oidc.fetchUserInfo(config, second.access_token, sub, { DPoP })).email,
      INES.email,
    );
    await assert.rejects(oidc.fetchUserInfo(config, second.access_token, sub), { status: 401 });
    const { cnf } = await oidc.tokenIntrospection(config, second.access_token);
    assert.deepEqual(cnf, { jkt: await DPoP.calculateThumbprint() });
  });
}

test("the hybrid flow, with a resource", async (t) => {
  const resource = "https://api.example/orders";
  const client = () => ({ client_secret: SECRET, response_types: ["code id_token"] });
  const { annal, parameters, authorize, checks } = await start(t, client, {
    tenant: { resources: [resource] },
  });
  const config = await oidc.discovery(new URL(annal.issuer), "shop", SECRET, undefined, {
    execute: [
      ...execute,
      oidc.useCodeIdTokenResponseType,
      oidc.enableDetachedSignatureResponseChecks,
    ],
  });
  const callback = await authorize(oidc.buildAuthorizationUrl(config, { ...parameters, resource }));
  const tokens = await oidc.authorizationCodeGrant(config, callback, checks);
  assert.equal((await oidc.tokenIntrospection(config, tokens.access_token)).aud, resource);
});

test("a device signs in through a browser without JavaScript", async (t) => {
  const annal = await startAcme(t, {
    grant_types: ["urn:ietf:params:oauth:grant-type:device_code"],
  });
  const config = await oidc.discovery(new URL(annal.issuer), "shop", undefined, oidc.None(), {
    execute,
  });
  const answer = await oidc.initiateDeviceAuthorization(config, { scope: "openid email" });
  const page = await openPage(t, { javaScriptEnabled: false });
  await page.goto(answer.verification_uri);
  await page.getByLabel("Code").fill(answer.user_code.toLowerCase());
  await press(page, "Continue");
  await logIn(page, INES);
  await page.getByText(answer.user_code).waitFor();
  await press(page, "Allow");
  await seeHeading(page, "Your device is signed in");
  const tokens = await oidc.pollDeviceAuthorizationGrant(config, { ...answer, interval: 0 });
  assert.equal(tokens.claims().email, INES.email);
});
