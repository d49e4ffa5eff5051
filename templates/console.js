// What the console adds where there is JavaScript: copying, the live tail, a rule's trial as it is typed, and a
// choice that follows from typing.

const POLL_MS = 2000;
const MOST_ROWS = 500;
const TYPING_PAUSE_MS = 700;

for (const button of document.querySelectorAll("button")) {
  const text = button.dataset.copy;
  if (text === undefined || !navigator.clipboard) continue;
  const words = [...button.childNodes];
  button.hidden = false;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(text);
    button.replaceChildren("Copied");
    setTimeout(() => button.replaceChildren(...words), 1500);
  });
}

const setPassword = document.querySelector('[name="how"][value="password"]');
if (setPassword instanceof HTMLInputElement) {
  document.getElementById("f-password")?.addEventListener("input", () => (setPassword.checked = true));
}

/**
 * Puts newer events on top of the list.
 * @param {HTMLElement} list
 * @returns {Promise<number>} the answer's status, or 0 if there was none
 */
async function fetchNewer(list) {
  try {
    const response = await fetch(`${list.dataset.follow}&after=${list.dataset.after}`);
    if (!response.ok) return response.status;
    const template = document.createElement("template");
    template.innerHTML = await response.text();
    const newest = template.content.querySelector("li");
    if (newest) {
      list.dataset.after = newest.dataset.index;
      list.prepend(template.content);
      list.parentElement?.querySelector(".empty")?.remove();
      [...list.children].slice(MOST_ROWS).forEach((row) => row.remove());
    }
    return response.status;
  } catch {
    return 0;
  }
}

/**
 * @param {HTMLElement} list
 * @param {HTMLElement} status
 */
async function follow(list, status) {
  const answer = document.hidden ? 200 : await fetchNewer(list);
  const isShutOut = answer === 401 || answer === 403;
  let words = answer === 200 ? "Following live" : "No answer; trying again";
  if (isShutOut) words = "Stopped: sign in again";
  if (status.textContent !== words) status.textContent = words;
  status.className = answer === 200 ? "badge good" : "badge bad";
  if (!isShutOut) setTimeout(follow, POLL_MS, list, status);
}

const list = document.querySelector("[data-follow]");
const status = document.getElementById("following");
if (list instanceof HTMLElement && status) follow(list, status);

/**
 * Tries the rule in the form on the past whenever typing pauses. One trial runs at a time.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} outcome
 */
function tryAsTyped(form, outcome) {
  let [timer, isRunning] = [0, false];
  // The list of matches is below the form, and out of sight while one types.
  const summary = Object.assign(document.createElement("small"), { className: "hint", ariaHidden: "true" });
  document.getElementById("when-note")?.after(summary);
  const soon = () => {
    clearTimeout(timer);
    timer = window.setTimeout(run, TYPING_PAUSE_MS);
  };
  async function run() {
    if (isRunning) return soon();
    isRunning = true;
    const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
    const template = document.createElement("template");
    template.innerHTML = await fetch(String(outcome.dataset.trial), { method: "POST", body }).then(
      (response) => response.text(),
      () => "",
    );
    const found = template.content.querySelector("[data-outcome]");
    outcome.replaceChildren(found ?? "It could not be tried just now. Press “Try it on the past”.");
    summary.textContent = outcome.querySelector("strong, .caution")?.textContent ?? "";
    isRunning = false;
  }
  form.addEventListener("input", soon);
}

const outcome = document.querySelector("[data-trial]");
const ruleForm = document.getElementById("f-when")?.closest("form");
if (outcome instanceof HTMLElement && ruleForm) tryAsTyped(ruleForm, outcome);

export {};
