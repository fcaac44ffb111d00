import { readFileSync } from "node:fs";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { loadModel, loadState, readSweep, saveState, sweep } from "../../src/index.ts";
import { packagePath } from "../../src/package.ts";
import { toHtml } from "../../src/report/html.ts";
import { sweepPage } from "../../src/report/sweep-page.ts";
import { inScratchFolders, write } from "../support/files.ts";
import { chromiumPath, launch, visit } from "./browser.ts";
import { heisenberg, htmlOf } from "./pages.ts";

const MARKUP = `</svg></title><script>alert(1)</script><img src=x onerror=alert(2)> "' &amp; ]]> $& {datum.x} \\`;
/** A file's name cannot hold a slash. */
const NAME = `<img src=x onerror="alert('3')">&`;

describe.skipIf(!chromiumPath)("in Chromium", () => {
  inScratchFolders();
  let browser: Browser;
  beforeAll(async () => {
    browser = await launch();
  }, 60_000);
  afterAll(() => browser.close());

  /** Saves a figure by its link, and returns the texts that the file shows on its own. */
  async function savedTexts(page: Page, name: string): Promise<string[]> {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.click(`a[download="${name}"]`),
    ]);
    await download.saveAs(download.suggestedFilename());
    const saved = await visit(browser, name);
    expect(await saved.page.locator("parsererror, script, img").count()).toBe(0);
    expect(saved.incidents).toEqual([]);
    return saved.page.locator("svg text").allTextContents();
  }

  /** The names of the figures whose link does not hold an image. A browser decodes only well-formed SVG. */
  const faultyLinks = (page: Page): Promise<string[]> =>
    page.evaluate(`Promise.all([...document.querySelectorAll("figure a")].map(({ href, download }) =>
      Object.assign(new Image(), { src: href }).decode().then(() => [], () => download),
    )).then((names) => names.flat())`);

  it("shows a run's plots, loads nothing, and keeps a user's text as text", async () => {
    const contents = readFileSync(packagePath("models/heisenberg.toml"), "utf8");
    const description = `description = ${JSON.stringify(`${MARKUP}\u0001`)}`;
    const model = loadModel(
      write(
        `${NAME}.toml`,
        contents.replace(/description = .*/, () => description),
      ),
    );
    saveState(`${NAME}.arrow`, { ...loadState(heisenberg(2)), model });
    const correlator = "(1<2 && 2>1) * Sz[0]*Sz[1]";
    await htmlOf(`${NAME}.arrow`, { chi: 8, qPoints: 4, correlator: [correlator] });

    const { page, incidents } = await visit(browser, "report.html");
    expect(await page.locator("h2").allTextContents()).toEqual([
      "Convergence",
      "The cell",
      "Correlations",
      "Contraction",
    ]);
    const plots = await page.locator("figure > svg").all();
    expect(plots).toHaveLength(8);
    for (const plot of plots) {
      expect((await plot.boundingBox())?.height).toBeGreaterThan(200);
      expect(await plot.locator("path > title").count()).toBeGreaterThan(5);
    }
    expect(await page.title()).toBe(`${NAME} (J = 1)`);
    expect(await page.textContent("header p")).toBe(`${MARKUP} `);
    expect(await page.textContent("dd")).toBe(`${NAME}.arrow`);
    expect(await page.locator("script, img").count()).toBe(0);
    expect(await savedTexts(page, "energy.svg")).toEqual(
      expect.arrayContaining(["iteration", "energy per site", "short starts", "confirmed"]),
    );
    expect(await savedTexts(page, "correlator-1.svg")).toContain(`⟨${correlator}⟩`);
    expect(await savedTexts(page, "cell.svg")).toEqual(expect.arrayContaining(["−0.330", "energy"]));
    expect(await faultyLinks(page)).toEqual([]);
    expect(incidents).toEqual([]);

    // Even a script that did get into the page would not run.
    await expect(page.addScriptTag({ content: "alert(4)" })).rejects.toThrow("Content Security Policy");
  });

  it("shows a sweep, whatever its parameter and columns are called", async () => {
    await sweep("transverse-ising", { parameters: { h: "1:6" }, D: 1, starts: 1, threads: 1, out: "sweep" });
    const { points, transitions, ...rest } = readSweep("sweep");
    // Model files allow no such name, but the page must not depend on that.
    const name = `a.b['"]\\</svg><script>\u0001`;
    const renamed = sweepPage({
      ...rest,
      swept: [name],
      points: points.map((point) => ({
        ...point,
        parameters: { [name]: point.parameters.h },
        values: { ...point.values, [MARKUP]: 1 },
        message: MARKUP,
      })),
      transitions: transitions.map((found) => ({ ...found, parameter: name, parameters: { [name]: 0 } })),
    });
    const { page, incidents } = await visit(browser, write("report.html", await toHtml(renamed)));
    expect(await page.locator("script, img").count()).toBe(0);
    expect(await page.locator("td").allTextContents()).toContain(MARKUP);
    expect(await page.locator("line > title").first().textContent()).toContain(
      `${name.slice(0, -1)}  = 3.5 ± 0.5`,
    );
    expect(await savedTexts(page, "Sz.svg")).toEqual(
      expect.arrayContaining([`${name.slice(0, -1)} `, "D = 1"]),
    );
    expect(await faultyLinks(page)).toEqual([]);
    expect(incidents).toEqual([]);
  });
});
