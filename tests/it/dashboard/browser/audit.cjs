const assert = require("node:assert/strict");
const axe = require("axe-core");

require("./session.cjs")(async (page, origin) => {
  const faults = [];
  for (const path of process.argv.slice(2)) {
    await page.goto(origin + path);
    await page.evaluate(axe.source);
    for (const [width, colorScheme] of [[1280, "light"], [360, "dark"]]) {
      await page.setViewportSize({ width, height: 800 });
      await page.emulateMedia({ colorScheme });
      const rules = { runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"], preload: false };
      const { violations } = await page.evaluate((rules) => axe.run(rules), rules);
      const found = violations.map(({ id, nodes }) => `${id} at ${nodes[0].target}: ${nodes[0].failureSummary}`);
      if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) found.push("it scrolls sideways");
      faults.push(...found.map((fault) => `${path}, ${width}px, ${colorScheme}: ${fault}`));
    }
  }
  assert.deepEqual(faults, []);
});
