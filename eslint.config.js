import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

export default defineConfig(
  globalIgnores([".venv/", "build/", "dist/"]),
  js.configs.recommended,
  {
    // Naming a property beside `...rest` is how a copy leaves it out.
    rules: { "no-unused-vars": ["error", { ignoreRestSiblings: true }] },
  },
  {
    files: ["ppg_core/**/*.js", "tests/**/*.js"],
    languageOptions: { globals: globals.browser },
  },
  {
    // The phone stand-in records into `window.calls`, for the tests to read.
    files: ["tests/**/*.js"],
    languageOptions: { globals: { calls: "readonly" } },
  },
);
