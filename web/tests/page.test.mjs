import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { launch } from "./browser.mjs";

const site = await launch();
after(() => site.close());

function scenario(name, steps) {
  test(name, async () => {
    const user = await site.visit();
    await steps(user, user.page);
    assert.deepEqual(user.faults, []);
    await user.page.context().close();
  });
}

scenario("a lesson can be taken to its end, across a reload", async (user) => {
  const lesson = readFileSync(new URL("../../examples/lessons/01-vending.psi", import.meta.url), "utf8");
  const answers = lesson.split("\n\n").slice(1).flatMap((task) => task.split("\n").filter((line) => line && !line.startsWith("--")));
  assert.match(await user.click("Tutorial"), /Lesson 1 of/);
  for (const [index, answer] of answers.entries()) {
    if (index === 2) await user.reload();
    await (/^\d$/.test(answer) ? user.choose(`:fire ${answer}`) : user.type(answer));
  }
  assert.match(await user.choose(":tutorial next"), /Lesson 2 of/);
});

scenario("a proof can be made by clicking", async (user, page) => {
  let reply = await user.type(":bisim a.b ~ a.(b + b)");
  for (let step = 0; step < 8 && !reply.includes("Proved."); step++) {
    assert.match(await user.choose(":answers"), /^pi bisim> :answers [LR]\d/);
    reply = await user.choose(":match");
  }
  assert.match(reply, /Proved\./);
  assert.equal(await page.locator("#picture .node").count(), 3);
});

scenario("a game can be won by clicking", async (user) => {
  await user.type(":game a.b ~. a.c");
  await user.choose(":play 1");
  assert.match(await user.choose(":play 1"), /You win/);
});

scenario("the graph marks the current state, and moves", async (user, page) => {
  await user.type(":step a.b.c");
  await user.choose(":fire 1");
  assert.equal(await page.locator("#picture .current text").textContent(), "b.c");
  const place = () => page.locator("#picture .current").boundingBox();
  const before = await place();
  await page.press("#picture", "ArrowLeft");
  assert.ok((await place()).x > before.x);
  await page.press("#picture", "+");
  assert.ok((await place()).width > before.width);
});

scenario("Stop ends an endless check, and even a game goes on", async (user, page) => {
  await user.type(":instance values\nagent W(n, m) = a.W(n + 1, m + 2 * n + 1) + [m = n * n]ok.W(n, m)\nagent V = a.V + ok.V\n:set time 90000");
  await user.type(":game a.b ~. a.c");
  const reply = await user.replyTo(async () => {
    await user.enter(":check W(0, 0) ~. V");
    await page.waitForSelector("#progress:not(:empty)");
    await page.getByRole("button", { name: "Stop" }).click();
  });
  assert.match(reply, /unknown: interrupted/);
  assert.match(await user.type(":play 1"), /You attack/);
});

scenario("work survives a reload", async (user, page) => {
  await user.write("agent Mine = a.b.Mine");
  await user.click("Run");
  await user.type("agent Typed = c");
  await user.type(":step Mine | Typed");
  await user.choose(":fire 1");
  await user.reload();
  assert.equal(await user.script(), "agent Mine = a.b.Mine");
  await page.press("#input", "ArrowUp");
  assert.equal(await page.inputValue("#input"), ":fire 1");
  assert.match(await user.type(":trace"), /b\.Mine \| Typed/);
});

scenario("after a reload a proof is shown again, and a game is said to be lost", async (user) => {
  await user.type(":bisim a.b ~ a.(b + b)");
  await user.reload();
  assert.match(await user.choose(":answers"), /^pi bisim> :answers/);
  await user.type(":game a.b ~. a.c");
  await user.reload();
  assert.match(await user.page.textContent("#log"), /The game is not kept/);
});

scenario("a shared link opens beside the student's own work", async (lecturer, page) => {
  await lecturer.write("agent Exercise = a.'ψ");
  await page.getByRole("button", { name: "Share" }).click();
  await page.waitForSelector("#notice:not(:empty)");
  const link = await page.evaluate(() => navigator.clipboard.readText());
  const student = await site.visit();
  await student.write("agent Own = b");
  await student.page.goto(link);
  await student.page.waitForSelector("#notice:not(:empty)");
  assert.equal(await student.script(), "agent Exercise = a.'ψ");
  await student.page.selectOption("#files", "script.psi");
  assert.equal(await student.script(), "agent Own = b");
  await student.page.goto(link.slice(0, -6));
  await student.page.getByText("This link is damaged").waitFor();
});

scenario("a name that holds HTML stays text", async (user, page) => {
  const name = "<img src=x onerror=alert(1)></text><script>alert(2)</script>";
  page.on("dialog", (dialog) => user.faults.push(dialog.message()));
  await page.setInputFiles("#chosen", { name: "<img src=x>.psi", mimeType: "text/plain", buffer: Buffer.from(`:step "${name}".b`) });
  await page.waitForSelector("#notice:not(:empty)");
  assert.ok((await user.click("Run")).includes("<img"));
  assert.ok((await page.locator("#picture .node title").first().textContent()).includes(name));
  await user.reload();
  assert.equal(await page.locator("img[src=x], body script").count(), 0);
});

scenario("a mistake is marked at its place", async (user, page) => {
  await user.write("agent Fine = 'é\nagent Wrong = a.(b + )");
  assert.equal(await page.locator(".cm-lintRange-error").textContent(), ")");
});

scenario("another tool's file is imported, and what a command writes can be saved", async (user, page) => {
  await page.setInputFiles("#chosen", { name: "model.psi", mimeType: "text/plain", buffer: Buffer.from("\ufeffA(a) <= 'a<a>.A<a>;", "utf16le") });
  await page.waitForSelector("#notice:not(:empty)");
  assert.match(await user.click("Run"), /Imported A from a file of the Psi-calculi Workbench/);
  await user.type(":graph A(c) drawn.svg");
  await page.selectOption("#files", "drawn.svg");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Save" }).click()]);
  assert.match(readFileSync(await download.path(), "utf8"), /^<svg/);
});

scenario("it works by keyboard alone", async (user, page) => {
  await page.keyboard.type(":exam");
  await page.keyboard.press("Tab");
  await page.waitForFunction(() => document.getElementById("input").value === ":examples");
  await user.replyTo(() => page.keyboard.press("Enter"));
  await page.keyboard.press("Shift+Tab");
  assert.match(await user.replyTo(() => page.keyboard.press("Enter")), /Loaded examples\/vote/);
  assert.equal(await page.inputValue("#files"), "vote.psi");
});

scenario("what is too deep for a browser is refused, and what is just allowed works", async (user) => {
  const nested = (depth) => `:check ${"(a | ".repeat(depth)}0${")".repeat(depth)} ~. b`;
  const chain = (length) => `:check ${"a.".repeat(length)}0 ~. ${"a.".repeat(length)}b`;
  const sum = `:step 'a<${Array(3000).fill("x").join(" + ")}>`;
  await user.type(":instance values\nagent Kept = a");
  for (const statement of [nested(900), chain(50_000), sum]) assert.match(await user.type(statement), /lower in a browser/);
  for (const statement of [nested(39), chain(590)]) assert.match(await user.type(statement), /no: they are not/);
  assert.match(await user.type(":show Kept"), /Kept = a/);
});

scenario("two tabs keep their own sessions, and a closed one's is not overwritten", async (first) => {
  const second = await first.openTab();
  await first.type("agent Precious = a");
  await second.click("Help");
  await second.type("agent Other = b");
  await first.reload();
  assert.match(await first.type(":agents"), /Precious/);
  await first.page.close();
  await second.type(":load other-tab-session.psi");
  assert.match(await second.type(":agents"), /Other[^]*Precious/);
});

scenario("a full store is told of until there is room again", async (user, page) => {
  page.on("dialog", (dialog) => dialog.accept());
  await page.setInputFiles("#chosen", { name: "large.psi", mimeType: "text/plain", buffer: Buffer.from(`-- ${"x".repeat(97)}\n`.repeat(60_000)) });
  await page.waitForSelector("#notice:not(:empty)");
  await user.type("agent A = a");
  assert.ok(await page.isVisible("#unkept"));
  await page.getByRole("button", { name: "Delete" }).click();
  assert.ok(await page.isHidden("#unkept"));
});

scenario("a click does what its row says, once", async (user, page) => {
  await user.type(":step a.(x.y + z) + b.c");
  await user.type(":agents");
  await user.replyTo(() => page.locator('button:enabled[title=":fire 1"]').dblclick());
  assert.doesNotMatch(await user.type(":trace"), /^2 /m);
  await user.type(":game a.b ~. a.c");
  assert.equal(await page.locator('button:enabled[title^=":fire"]').count(), 0);
  await user.type(":tutorial list");
  assert.match(await user.choose(":tutorial 2"), /Lesson 2 of/);
});

scenario("a definition that has left the script is warned of, and Reset forgets it", async (user, page) => {
  await user.write("A = a.B\nB = b.A\n:check A ~ a.b.A");
  await user.click("Run");
  await user.write("A = a.B\n:check A ~ a.b.A");
  await user.click("Run");
  await page.getByText("script.psi no longer defines B").waitFor();
  await page.getByRole("button", { name: "Reset" }).click();
  await page.getByText("This is a new session.").waitFor();
  assert.match(await user.type(":agents"), /No agent/);
  assert.match(await user.choose(":load"), /defines A, B/);
});

scenario("a file keeps its undo, and the editor the keyboard", async (user, page) => {
  const before = await user.script();
  await user.write("A = a");
  await user.replyTo(() => page.keyboard.press("Control+Enter"));
  assert.ok(await page.evaluate(() => document.activeElement.closest("#editor") !== null));
  await user.type(":examples buffers");
  await page.selectOption("#files", "script.psi");
  await page.press(".cm-content", "Control+z");
  assert.equal(await user.script(), before);
});
