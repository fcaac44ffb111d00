/** Photographs a report, or its first HEIGHT pixels: npx tsx test/report/screenshot.ts PAGE.html OUT.png [HEIGHT] */
import { launch, visit } from "./browser.ts";

const WIDTH = 1200;

const [source, path, height] = process.argv.slice(2);
const browser = await launch();
try {
  const { page } = await visit(browser, source);
  await page.setViewportSize({ width: WIDTH, height: Number(height ?? 600) });
  await page.screenshot({ path, fullPage: !height });
} finally {
  await browser.close();
}
