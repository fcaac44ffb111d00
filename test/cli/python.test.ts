import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { COMMANDS_FILE, pythonCommands } from "../../scripts/python-commands.ts";
import { packagePath, packageVersion } from "../../src/package.ts";

it("has the Python functions that the commands declare; scripts/python-commands.ts writes them", () =>
  expect(readFileSync(COMMANDS_FILE, "utf8")).toBe(pythonCommands()));

it("exports each of them", () => {
  const exported = readFileSync(packagePath("python/tapeps/__init__.py"), "utf8");
  for (const [, name] of pythonCommands().matchAll(/^def (\w+)/gm)) expect(exported).toContain(`"${name}"`);
});

it.each(["python/pyproject.toml", "CITATION.cff"])("has the package's version in %s", (path) =>
  expect(/^version(?: = "|: )([\d.]+)/m.exec(readFileSync(packagePath(path), "utf8"))?.[1]).toBe(
    packageVersion(),
  ),
);
