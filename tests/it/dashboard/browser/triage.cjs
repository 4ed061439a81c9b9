const assert = require("node:assert/strict");

require("./session.cjs")(async (page) => {
  const title = page.locator("#gate-title");
  const shows = (text) => title.filter({ hasText: text }).waitFor();
  const isIdle = () => page.locator(".decide:not([aria-busy])").waitFor();
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };

  await page.locator("#open-gates", { hasText: "2" }).waitFor();
  await press("g", "i");
  await page.waitForURL(/gate=/);
  assert.equal(await title.textContent(), process.env.HOSTILE);
  assert.equal(await page.locator(".cited .text").textContent(), process.env.HOSTILE);
  assert.equal(await page.locator("main script, main img, main a[href^=javascript]").count(), 0);

  // The message holds every verdict's key, and must decide nothing.
  await press("t");
  await page.keyboard.type("Would a fix do harm? Please answer.");
  await press("Enter");
  await page.locator(".from-person").waitFor();
  await page.keyboard.type("A draft");
  await page.locator(".from-agent strong", { hasText: "reachable" }).waitFor();
  assert.equal(await page.locator("textarea:focus").inputValue(), "A draft");
  await page.locator("textarea").fill("");

  await press("Escape", "3");
  await shows("The total is wrong");
  await page.locator("#open-gates", { hasText: "1" }).waitFor();

  await page.getByRole("link", { name: /^Decided/ }).click();
  await page.getByText("Decided: dismiss").waitFor();
  await press("0");
  await page.getByRole("button", { name: "Reject" }).waitFor();
  await isIdle();
  await press("4");
  await shows("The total is wrong");
  await isIdle();

  await page.setViewportSize({ width: 390, height: 780 });
  await page.locator("textarea").fill("Next sprint");
  await page.getByRole("button", { name: "Defer" }).click();
  await page.getByText("None is open").waitFor();
});
