// The built page, served under a deep path with no special headers, in headless Chromium.

import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { chromium } from "playwright-core";

const PATH = "/courses/concurrency/psi/";
const TYPES = { html: "text/html", js: "text/javascript", css: "text/css", wasm: "application/wasm" };

export async function launch() {
  const server = createServer(async ({ url }, response) => {
    const name = url.startsWith(PATH) ? url.slice(PATH.length) || "index.html" : "missing";
    const body = await readFile(new URL(`../dist/${name}`, import.meta.url)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[name.split(".").pop()] ?? "text/plain" }).end(body);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const address = `http://127.0.0.1:${server.address().port}${PATH}`;
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  return {
    address,
    async close() {
      await browser.close();
      server.close();
    },
    /** A visitor with nothing stored. `faults` gets uncaught errors, and requests for anything else. */
    async visit(options = {}, link = address) {
      const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, permissions: ["clipboard-read", "clipboard-write"], ...options });
      const [page, faults] = [await context.newPage(), []];
      page.on("pageerror", (error) => faults.push(error.message));
      context.on("request", (request) => /^(blob|data):/.test(request.url()) || request.url().startsWith(address) || faults.push(request.url()));
      await page.goto(link);
      const user = new User(page, faults);
      await user.idle();
      return user;
    },
  };
}

class User {
  constructor(page, faults) {
    Object.assign(this, { page, faults });
  }

  idle() {
    return this.page.waitForSelector('#asking[aria-busy="false"]');
  }

  /** Does `action`, and returns what the console says from its echo on. */
  async replyTo(action) {
    await this.page.evaluate(() => document.querySelectorAll("#log > div").forEach((block) => block.classList.add("seen")));
    await action();
    await this.page.waitForSelector("#log > :not(.seen) .echo");
    await this.idle();
    return (await this.page.locator("#log > :not(.seen) .line").allTextContents()).join("\n");
  }

  async enter(text) {
    await this.page.fill("#input", text);
    await this.page.press("#input", "Enter");
  }

  type(text) {
    return this.replyTo(() => this.enter(text));
  }

  /** Another tab of the same browser. */
  async openTab() {
    const other = new User(await this.page.context().newPage(), this.faults);
    await other.page.goto(this.page.url());
    await other.idle();
    return other;
  }

  /** The first row on offer whose command begins so. */
  choose(command) {
    return this.replyTo(() => this.page.locator(`#log button:enabled[title^="${command}"]`).first().click());
  }

  click(name) {
    return this.replyTo(() => this.page.getByRole("button", { name, exact: true }).click());
  }

  write(script) {
    return this.page.locator(".cm-content").fill(script);
  }

  async script() {
    return (await this.page.locator(".cm-line").allTextContents()).join("\n");
  }

  async reload() {
    await this.page.reload();
    await this.idle();
  }
}
