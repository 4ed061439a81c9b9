const assert = require("node:assert/strict");

require("./session.cjs")(async (page, origin) => {
  const { keyboard, mouse } = page;
  const box = page.locator("textarea");
  const isIdle = () => page.locator(".decide:not([aria-busy])").waitFor();
  const sent = [];
  page.on("request", (request) => request.method() === "POST" && sent.push(request.postDataJSON()));

  // A pause after `g` does not end the chord.
  await page.clock.install();
  await page.goto(`${origin}/inbox`);
  await keyboard.press("g");
  await page.clock.fastForward(5000);
  await keyboard.press("r");
  await page.waitForURL(`${origin}/`);

  // Writing goes on while a message is on its way, although Send was clicked.
  await page.goto(`${origin}/inbox`);
  const gate = origin + (await page.locator(".decide").getAttribute("data-post"));
  const onItsWay = new Promise((held) => page.route(gate, held, { times: 1 }));
  await box.fill("Why?");
  await page.getByRole("button", { name: "Send" }).click();
  const message = await onItsWay;
  await keyboard.type("And ");
  await message.continue();
  await page.locator(".from-agent").waitFor();
  await keyboard.type("so");
  assert.equal(await box.inputValue(), "And so");

  // The finding is decided elsewhere in mid-sentence.
  await page.request.post(gate, { headers: { origin }, data: { choice: "skip" } });
  await page.getByText("Decided: skip").waitFor();
  await keyboard.type(" on, you would need");
  await page.getByText("Press Esc to use the keys").waitFor();
  await keyboard.press("Escape");
  await keyboard.press("0");
  await page.getByRole("button", { name: "Reject" }).waitFor();
  await isIdle();
  await box.fill("");

  // The next gate arrives between the halves of a double click.
  const defer = page.getByRole("button", { name: "Defer" });
  await defer.click();
  await page.locator("#gate-title", { hasText: "The total is wrong" }).waitFor();
  await isIdle();
  await defer.hover();
  await mouse.down({ clickCount: 2 });
  await mouse.up({ clickCount: 2 });
  await keyboard.press("3");
  await page.getByText("None is open").waitFor();

  assert.deepEqual(sent, [{ text: "Why?" }, { choice: "reopen" }, { choice: "defer" }, { choice: "dismiss" }]);
});
