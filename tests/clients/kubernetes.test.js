// kube-apiserver with RBAC on the groups claim, set up by the commands of docs/guides/kubernetes.md.

import assert from "node:assert/strict";
import { test } from "node:test";

import { startAnnal } from "./support/annal.js";
import { logIn, openPage, press, seeHeading } from "./support/browser.js";
import { certificate } from "./support/certificates.js";
import { eventually } from "./support/eventually.js";
import { openGuide, person } from "./support/guide.js";
import { startKubernetes } from "./support/kubernetes.js";

const [DORA, VICTOR] = ["dora", "victor"].map(person);
const FORBIDDEN = { stderr: /\(Forbidden\).*User "annal:.*" cannot list resource "namespaces"/ };

test("Kubernetes gives rights to the members of a group", async (t) => {
  const authority = certificate("/CN=Test authority");
  const own = certificate("/CN=localhost", authority);
  const annal = await startAnnal(t, {
    setup: { tenants: [{ slug: "default", users: [DORA, VICTOR] }] },
    flags: ["--tls-cert", own.cert, "--tls-key", own.key],
  });
  const guide = openGuide("kubernetes", {
    tools: ["kube-apiserver", "kubectl"],
    replacements: { "https://id.example.org": annal.url },
    env: { ANNAL_DATA: annal.data, SSL_CERT_FILE: authority.cert, CURL_CA_BUNDLE: authority.cert },
  });
  guide.save("kubernetes.toml", "[[tenants]]");
  await guide.run("annal apply");
  guide.save("authentication.yaml", "AuthenticationConfiguration");
  const flags = guide.block("--authentication-config");
  const cluster = await startKubernetes(t, { guide, flags, authority });
  await guide.run("clusterrolebinding", cluster.administrator);

  /** Asks for a code, and signs in with it in a browser. */
  async function beginSignIn(user) {
    const codes = JSON.parse(await guide.run("/device_authorization"));
    const page = await openPage(t, { ignoreHTTPSErrors: true });
    await page.goto(codes.verification_uri_complete);
    await press(page, "Continue");
    await logIn(page, user);
    const redeem = async () =>
      JSON.parse(await guide.run("$DEVICE_CODE", { DEVICE_CODE: codes.device_code }));
    return { page, redeem };
  }

  /** Returns the variables with which kubectl acts as the user. */
  async function signIn(user) {
    const { page, redeem } = await beginSignIn(user);
    await press(page, "Allow");
    await seeHeading(page, "Your device is signed in");
    const [variables, tokens] = [await cluster.kubeconfig(), await redeem()];
    await guide.run("set-credentials", { ...variables, REFRESH_TOKEN: tokens.refresh_token });
    return variables;
  }

  const listNamespaces = (user) => guide.shell("kubectl get namespaces", user);
  const groupsOf = async (user) =>
    JSON.parse(await guide.shell("kubectl auth whoami -o json", user)).status.userInfo.groups;
  /** Makes kubectl fetch the next ID token now, as it would when its own expired. */
  const dropIdToken = (user) =>
    guide.shell("kubectl config set-credentials annal --auth-provider-arg=id-token-", user);

  const dora = await signIn(DORA);
  // The API server fetches Annal's keys in the background.
  await eventually("the API server knows Annal", () => groupsOf(dora).catch(() => false));

  await t.test("a member of a nested group has the group's rights, and no others", async () => {
    assert.match(await guide.run("kubectl auth whoami", dora), /annal:k8s-viewers[^]*kube-system/);
    assert.deepEqual(await groupsOf(dora), ["annal:k8s-viewers", "system:authenticated"]);
    await assert.rejects(guide.shell("kubectl get secrets", dora), { stderr: /\(Forbidden\)/ });
  });

  await t.test("someone in no group is known, and has no rights", async () => {
    const victor = await signIn(VICTOR);
    assert.deepEqual(await groupsOf(victor), ["system:authenticated"]);
    await assert.rejects(listNamespaces(victor), FORBIDDEN);
  });

  await t.test("a removed member loses the rights with her next token", async () => {
    await guide.run("annal group remove");
    assert.match(await listNamespaces(dora), /kube-system/);
    await dropIdToken(dora);
    await assert.rejects(listNamespaces(dora), FORBIDDEN);
  });

  await t.test("with allowed_groups, only members get tokens at all", async () => {
    await guide.run("allowed_groups");
    const { page, redeem } = await beginSignIn(VICTOR);
    await seeHeading(page, "You do not have access to Kubernetes");
    assert.equal((await redeem()).error, "access_denied");

    await guide.run("annal group add");
    const again = await signIn(DORA);
    assert.match(await listNamespaces(again), /kube-system/);
    await guide.run("annal group remove");
    await dropIdToken(again);
    await assert.rejects(listNamespaces(again), { stderr: /invalid_grant/ });
  });
});
