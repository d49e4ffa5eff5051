import Keycloak from "./library/keycloak.js";
import { addButtons, issuer, report } from "./shell.js";

const keycloak = new Keycloak({ oidcProvider: issuer, clientId: "shop" });

function state() {
  const { authenticated, token, refreshToken, idTokenParsed } = keycloak;
  const roles = {
    staff: keycloak.hasRealmRole("staff"),
    refunds: keycloak.hasResourceRole("refunds"),
    admin: keycloak.hasRealmRole("admin"),
  };
  return { authenticated, token, refreshToken, idTokenParsed, roles };
}

addButtons({
  "Log in": () => keycloak.login(),
  "Load user": () => keycloak.loadUserInfo(),
  Renew: () => keycloak.updateToken(-1).then(state),
  "Log out": () => keycloak.logout({ redirectUri: `${location.origin}/` }),
  "Log out by POST": () =>
    keycloak.logout({ redirectUri: `${location.origin}/`, logoutMethod: "POST" }),
});

report("Start", async () => {
  await keycloak.init({
    // Annal has no check_session_iframe.
    checkLoginIframe: false,
    onLoad: location.pathname === "/check-sso" ? "check-sso" : undefined,
    redirectUri: `${location.origin}/callback`,
    scope: "profile email roles",
  });
  return state();
});
