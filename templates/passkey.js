// Makes or uses a passkey, and sends the answer in the form that holds the element #passkey.

/** @param {string} text */
const decode = (text) =>
  Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));

/** @param {ArrayBuffer} bytes */
const encode = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");

/** @param {string} json */
function readOptions(json) {
  const options = JSON.parse(json);
  options.challenge = decode(options.challenge);
  for (const named of [options.user ?? [], options.allowCredentials ?? [], options.excludeCredentials ?? []].flat()) {
    named.id = decode(named.id);
  }
  return options;
}

/** @param {PublicKeyCredential} credential */
function writeAnswer({ id, rawId, type, response }) {
  const fields = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const present = fields.filter((name) => Reflect.get(response, name)?.byteLength);
  const encoded = present.map((name) => [name, encode(Reflect.get(response, name))]);
  return JSON.stringify({ id, rawId: encode(rawId), type, response: Object.fromEntries(encoded) });
}

/** @param {HTMLElement} box */
async function offer(box) {
  const [field, button, failure] = [box.querySelector("input"), box.querySelector("button"), box.querySelector("p")];
  if (!field || !button || !failure) return;
  const publicKey = readOptions(box.dataset.options ?? "");
  let pending = new AbortController();

  /** @param {CredentialMediationRequirement} mediation */
  const ask = async (mediation) => {
    // A browser allows one request at a time.
    pending.abort();
    pending = new AbortController();
    const request = { publicKey, signal: pending.signal };
    const credential = await (box.dataset.mode === "create"
      ? navigator.credentials.create(request)
      : navigator.credentials.get({ ...request, mediation }));
    field.value = writeAnswer(/** @type {PublicKeyCredential} */ (credential));
    field.form?.submit();
    // Or the Back button would bring it along with a password.
    field.value = "";
  };
  const autofill = async () => {
    if (box.dataset.mode === "autofill" && (await PublicKeyCredential.isConditionalMediationAvailable?.())) {
      // Nobody asked for it, so nobody is told that it failed.
      await ask("conditional").catch(() => {});
    }
  };

  button.addEventListener("click", async () => {
    failure.hidden = true;
    try {
      await ask("optional");
    } catch {
      failure.hidden = false;
      await autofill();
    }
  });
  box.hidden = false;
  await autofill();
}

const box = document.getElementById("passkey");
if (box && window.PublicKeyCredential) offer(box);
