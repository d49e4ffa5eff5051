// Run from the repository's root, so that it covers templates/ too.

import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  {
    files: ["templates/*.js"],
    languageOptions: { globals: globals.browser },
  },
  { files: ["tests/clients/apps/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["tests/clients/*.js", "tests/clients/support/*.js", "benches/scale/peer/*.js"],
    languageOptions: { globals: globals.nodeBuiltin },
  },
];
