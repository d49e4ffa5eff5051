// A phone's authenticator app, and Chromium's virtual passkey authenticator.

import { createHmac } from "node:crypto";
import jsQR from "jsqr";
import { PNG } from "pngjs";

import { press } from "./browser.js";

/** Reads the page's QR code from its pixels. `code(n)` gives the code of `n` steps from now. */
export async function scanQrCode(page) {
  const image = PNG.sync.read(await page.getByRole("img", { name: "QR code" }).screenshot());
  const uri = new URL(jsQR(new Uint8ClampedArray(image.data), image.width, image.height).data);
  const bits = [...uri.searchParams.get("secret")]
    .map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter))
    .map((value) => value.toString(2).padStart(5, "0"));
  const key = Buffer.from(
    bits
      .join("")
      .match(/.{8}/g)
      .map((byte) => parseInt(byte, 2)),
  );

  function code(steps = 0) {
    const counter = Buffer.alloc(8);
    counter.writeUInt32BE(Math.floor(Date.now() / 30_000) + steps, 4);
    const tag = createHmac("sha1", key).update(counter).digest();
    return String((tag.readUInt32BE(tag[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
  }
  return { uri, code };
}

export async function enterCode(page, code, button = "Continue") {
  await page.locator("#otp").fill(code);
  await press(page, button);
}

/** Gives the page a device that holds passkeys, whose user agrees to every prompt. */
export async function addDevice(page) {
  const session = await page.context().newCDPSession(page);
  await session.send("WebAuthn.enable");
  const { authenticatorId } = await session.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  const send = (method, fields) =>
    session.send(`WebAuthn.${method}`, { authenticatorId, ...fields });
  return {
    credentials: async () => (await send("getCredentials")).credentials,
    add: (credential) => send("addCredential", { credential }),
  };
}

/** As in a browser that does not offer passkeys in the username field. */
export function withoutAutofill(page) {
  return page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = undefined");
}
