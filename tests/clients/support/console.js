// The demonstration's tenant, and the way around its console.

import { startAnnal } from "./annal.js";
import { logIn, seeHeading } from "./browser.js";
import { html, startSite } from "./site.js";

/** Starts the demonstration, and signs its administrator in on `page`. */
export async function enterConsole(t, page) {
  const flags = ["--demo", "--rate-limit", "off", "--allow-outbound", "127.0.0.1"];
  const annal = await startAnnal(t, { flags });
  await page.goto(annal.demo.console);
  await logIn(page, annal.demo);
  await seeHeading(page, "Overview");

  /** Calls the admin API as the operator. */
  async function api(method, path, body, issuer = `${annal.url}/t/demo`) {
    const headers = { "x-api-key": annal.operatorKey, "content-type": "application/json" };
    const request = { method, headers, body: body && JSON.stringify(body) };
    const response = await fetch(`${issuer}/api/v1/admin${path}`, request);
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return response.status === 204 ? null : response.json();
  }

  // The demonstration has no webhook, and only built-in rules.
  const receiver = await startSite(t, { "/": () => html("") }, "127.0.0.1");
  await api("POST", "/webhooks", { id: "siem", url: receiver.url, classes: ["alarm"] });
  await api("POST", "/rules", { id: "joiners", when: 'event.type == "MembershipsAdded"' });

  /** Each page's path under the console, with its heading. */
  async function pages() {
    const first = async (type) => (await api("GET", `/events?type=${type}`)).items[0];
    const [alarm, login] = [await first("RefreshReuseDetected"), await first("SessionStarted")];
    const [alert] = (await api("GET", "/alerts?rule=alarm")).items;
    return [
      ["", "Overview"],
      ["/events", "Events"],
      [`/events/${alarm.index}`, `Record ${alarm.index}`],
      ["/compare?from=0", "Compare two moments"],
      ["/alerts", "Alerts"],
      [`/alerts/${alert.id}`, alert.title],
      [`/revert?from=0&actor=${login.user}`, "1 value would be put back"],
      ["/rules", "Rules"],
      ["/rules/alarm", "alarm"],
      ["/rules/joiners?since=1d+ago", "joiners"],
      ["/new-rule", "New rule"],
      ["/webhooks", "Webhooks"],
      ["/webhooks/siem", "siem"],
      ["/new-webhook", "New webhook"],
      ["/explain", "Explain a token"],
      [`/impact?user=${login.user}`, "Impact"],
      [`/grants/${alarm.stream.slice("grant-".length)}`, "Grant history"],
      [`/grants/${(await api("GET", "/grants")).items[0].id}`, "Grant history"],
      ["/sessions", "Login sessions"],
      [`/sessions/${login.stream.slice("session-".length)}`, "Login session"],
      ["/users", "Users"],
      [`/users/${login.user}`, login.username],
      [`/users/${login.user}?at=${alarm.index}`, "ines"],
      [`/users/${login.user}/contain`, `Contain ${login.username}`],
      [`/address?address=${login.address}`, "Logins from an address"],
      ["/impact?address=203.0.113.9", "Impact"],
      ["/new-user", "New user"],
      ["/clients", "Clients"],
      ["/clients/shop", (await api("GET", "/clients/shop")).client_name],
      ["/new-client", "New client"],
      ["/clients/shop/preview", "Token preview"],
      ["/groups", "Groups"],
      ["/new-group", "New group"],
      [`/access?user=${login.user}&client_id=shop`, "Access"],
      ["/access/report", "Access report"],
      ["/requests", "Requests"],
      ["/reviews", "Reviews"],
      ["/new-review", "New review"],
      ["/upstreams", "Upstreams"],
      ["/new-upstream", "New upstream"],
      ["/api-keys", "API keys"],
      ["/keys", "Signing keys"],
      ["/settings", "Settings"],
    ];
  }
  return { ...annal, api, pages, root: annal.demo.console };
}

export function follow(page, name) {
  return page.getByRole("link", { name }).first().click();
}
