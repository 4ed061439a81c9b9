// Signs in with the printed link, runs the steps, and fails on anything that a page must never do.

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { chromium } = require("playwright-core");

module.exports = async function session(steps) {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, reducedMotion: "reduce" });
    const origin = new URL(process.env.LINK).origin;
    const faults = [];
    page.setDefaultTimeout(60_000);
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("dialog", (dialog) => faults.push(`a script ran: ${dialog.message()}`) && dialog.dismiss());
    page.on("request", (request) => request.url().startsWith(origin) || faults.push(`fetched ${request.url()}`));

    await page.goto(process.env.LINK);
    assert.equal(page.url(), `${origin}/`);
    await steps(page, origin);

    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
};
