/** Headless Chromium, from TAPEPS_CHROMIUM or the PATH, and a record of all that a page does in it. */
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";

export const chromiumPath: string | undefined =
  process.env.TAPEPS_CHROMIUM ||
  (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
    .find((path) => existsSync(path));

/** No name resolves, so that the browser's own services reach no server either. */
export const launch = (): Promise<Browser> =>
  chromium.launch({
    executablePath: chromiumPath,
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"],
  });

export interface Visit {
  readonly page: Page;
  /** Requests other than for the file itself, console messages, errors and dialogues. */
  readonly incidents: string[];
}

export async function visit(browser: Browser, path: string): Promise<Visit> {
  const page = await browser.newPage({ offline: true });
  const url = pathToFileURL(resolve(path)).href;
  const incidents: string[] = [];
  page.on("request", (request) => request.url() !== url && incidents.push(`request: ${request.url()}`));
  page.on("console", (message) => incidents.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => incidents.push(`error: ${error.message}`));
  page.on("dialog", (dialog) => {
    incidents.push(`dialogue: ${dialog.message()}`);
    return dialog.dismiss();
  });
  await page.goto(url);
  return { page, incidents };
}
