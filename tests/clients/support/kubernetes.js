// A Kubernetes API server and its etcd, with no nodes, on loopback.

import { randomUUID } from "node:crypto";
import { writeFile } from "node:fs/promises";
import path from "node:path";

import { certificate } from "./certificates.js";
import { eventually } from "./eventually.js";
import { findTool } from "./guide.js";
import { reservePort } from "./ports.js";
import { startServer, temporaryFolder } from "./process.js";

async function startEtcd(t) {
  const clients = `http://127.0.0.1:${await reservePort()}`;
  const peers = `http://127.0.0.1:${await reservePort()}`;
  await startServer(t, {
    program: findTool("etcd"),
    args: [
      `--data-dir=${temporaryFolder()}`,
      `--listen-client-urls=${clients}`,
      `--advertise-client-urls=${clients}`,
      `--listen-peer-urls=${peers}`,
      `--initial-advertise-peer-urls=${peers}`,
      `--initial-cluster=default=${peers}`,
    ],
    env: {},
    ready: /ready to serve client requests/,
    readyOn: "stderr",
  });
  return clients;
}

/**
 * Serves until the test `t` ends, in the folder of `guide`, with `flags` beside those that any API
 * server needs. `authority` signs its certificate. Returns the variables with which kubectl acts as
 * its administrator, and a function that makes those of a person who has no credentials yet.
 */
export async function startKubernetes(t, { guide, flags, authority }) {
  // Hooks run in the order of their registration, and the API server stops slowly without its etcd.
  const stops = [];
  t.after(async () => {
    for (const stop of stops.reverse()) await stop();
  });
  const servers = { after: (stop) => stops.push(stop) };

  const [etcd, port] = [await startEtcd(servers), await reservePort()];
  const [serving, accounts] = [certificate("/CN=kubernetes", authority), certificate("/CN=tokens")];
  const token = randomUUID();
  await writeFile(path.join(guide.cwd, "tokens.csv"), `${token},admin,admin,system:masters\n`);
  const command = [
    "kube-apiserver",
    `--etcd-servers=${etcd}`,
    `--bind-address=127.0.0.1 --secure-port=${port}`,
    // The reconciler would publish the address to pods, and so refuses one on loopback.
    "--advertise-address=127.0.0.1 --endpoint-reconciler-type=none",
    `--tls-cert-file='${serving.cert}' --tls-private-key-file='${serving.key}'`,
    `--service-account-issuer=https://127.0.0.1:${port}`,
    `--service-account-key-file='${accounts.cert}'`,
    `--service-account-signing-key-file='${accounts.key}'`,
    "--service-cluster-ip-range=192.0.2.0/24 --token-auth-file=tokens.csv",
    flags,
  ];
  await guide.start(servers, command.join(" "), { ready: /Serving securely/, readyOn: "stderr" });

  async function kubeconfig(user = {}) {
    const cluster = {
      server: `https://127.0.0.1:${port}`,
      "certificate-authority": authority.cert,
    };
    const KUBECONFIG = path.join(temporaryFolder(), "config");
    const settings = {
      apiVersion: "v1",
      kind: "Config",
      clusters: [{ name: "test", cluster }],
      users: [{ name: "test", user }],
      contexts: [{ name: "test", context: { cluster: "test", user: "test" } }],
      "current-context": "test",
    };
    await writeFile(KUBECONFIG, JSON.stringify(settings));
    return { KUBECONFIG };
  }

  const administrator = await kubeconfig({ token });
  await eventually("the API server is ready", () =>
    guide.shell("kubectl get --raw /readyz", administrator).catch(() => false),
  );
  return { administrator, kubeconfig };
}
