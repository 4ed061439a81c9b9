const assert = require("node:assert/strict");

require("./session.cjs")(async (page) => {
  await page.getByText("No runs yet").waitFor();
  console.log("start");
  await page.locator(".runs a").waitFor();
  await page.keyboard.press("j");
  await page.keyboard.press("Enter");

  const lane = page.locator("#lane-1-1-alpha");
  await lane.locator("small", { hasText: "developer" }).waitFor();
  await lane.locator(".span.build.is-open").waitFor();
  assert.equal(await lane.locator("b").textContent(), process.env.HOSTILE);
  await lane.locator(".who").focus();
  console.log("release");

  await page.locator(".head .badge", { hasText: "Done" }).waitFor();
  assert.match(await page.locator(".stats").innerText(), /2 of 2 done/);
  assert.equal(await page.evaluate(() => document.activeElement.closest("li")?.id), "lane-1-1-alpha");
  assert.equal(await page.locator("main script, main img").count(), 0);
  assert.match(await page.title(), /^Deliver/);

  await page.getByRole("button", { name: "Land", exact: true }).click();
  await page.getByRole("button", { name: "Land on main" }).click();
  await page.getByText("Landed on main").waitFor();
  await page.getByRole("button", { name: "Land", exact: true }).waitFor({ state: "detached" });

  await page.getByRole("link", { name: "Report" }).click();
  await page.getByText(process.env.HOSTILE).first().waitFor();
});
