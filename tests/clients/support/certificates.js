// Certificates for loopback, made by OpenSSL for one test.

import { execFileSync } from "node:child_process";
import path from "node:path";

import { findProgram, temporaryFolder } from "./process.js";

/** The files of a new certificate and its key. Without an `issuer`, it is an authority. */
export function certificate(subject, issuer) {
  const folder = temporaryFolder();
  const [cert, key] = [path.join(folder, "cert.pem"), path.join(folder, "key.pem")];
  const args = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" ");
  args.push("-subj", subject, "-out", cert, "-keyout", key);
  if (issuer) {
    args.push("-CA", issuer.cert, "-CAkey", issuer.key);
    args.push("-addext", "basicConstraints=critical,CA:FALSE");
    args.push("-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1");
  }
  execFileSync(findProgram(["openssl"]), args, { stdio: "pipe" });
  return { cert, key };
}
