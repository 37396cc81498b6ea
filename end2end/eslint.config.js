import typescript from "typescript-eslint";

export default typescript.config({ ignores: ["test-results", "*.js"] }, typescript.configs.recommended, {
  languageOptions: { parserOptions: { projectService: true } },
  // An assertion that is not awaited cannot fail.
  rules: { "@typescript-eslint/no-floating-promises": "error" },
});
