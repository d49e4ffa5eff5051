// What the single-page apps share: buttons, and a place where each action shows its result.

export const { issuer } = await (await fetch("/settings.json")).json();

/** Runs `action`, and shows what it returns or throws as JSON in an output labelled `name`. */
export async function report(name, action) {
  const output = document.createElement("output");
  output.ariaLabel = name;
  try {
    output.textContent = JSON.stringify((await action()) ?? null);
  } catch (error) {
    output.textContent = JSON.stringify({ error: error?.error ?? error?.message ?? "failed" });
  }
  document.body.append(output);
}

export function addButtons(actions) {
  for (const [name, action] of Object.entries(actions)) {
    const button = document.createElement("button");
    button.textContent = name;
    button.addEventListener("click", () => {
      document.querySelector(`output[aria-label="${name}"]`)?.remove();
      report(name, action);
    });
    document.querySelector("nav").append(button);
  }
}
