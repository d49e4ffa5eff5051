import { addButtons, issuer, report } from "./shell.js";

// The library's browser build is a classic script, which defines the global `oidc`.
await new Promise((onload, onerror) => {
  document.head.append(
    Object.assign(document.createElement("script"), {
      src: "/library/oidc-client-ts.min.js",
      onload,
      onerror,
    }),
  );
});

const users = new globalThis.oidc.UserManager({
  authority: issuer,
  client_id: "shop",
  redirect_uri: `${location.origin}/callback`,
  post_logout_redirect_uri: `${location.origin}/`,
  scope: "openid profile email",
  loadUserInfo: true,
});

addButtons({
  "Log in": () => users.signinRedirect(),
  "Log in with a popup": () => users.signinPopup(),
  Renew: () => users.signinSilent(),
  Revoke: () => users.revokeTokens(),
  "Log out": () => users.signoutRedirect(),
});

report("Start", () =>
  location.pathname === "/callback" ? users.signinCallback() : users.getUser(),
);
