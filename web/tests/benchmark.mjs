// The figures in docs/performance.md. Run `web/build` and `cargo build --release` first.
// Further scripts may be given as arguments.
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { launch } from "./browser.mjs";

const RUNS = 3;
/** Milliseconds between opening a script and running it. */
const READING = 2500;
const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const list = (count, item) => Array.from({ length: count }, (_, index) => item(index));

const scripts = {
  "12 buffers against a queue": [
    ":instance ccs",
    "agent Cell(i, o) = i.'o.Cell(i, o)",
    ...list(13, (held) => `agent Q${held} = ${held < 12 ? `c0.Q${held + 1}` : "0"} + ${held > 0 ? `'c12.Q${held - 1}` : "0"}`),
    `:check (new ${list(11, (link) => `c${link + 1}`).join(", ")})(${list(12, (link) => `Cell(c${link}, c${link + 1})`).join(" | ")}) ~~ Q0`,
  ].join("\n"),
  ...Object.fromEntries(["needham-schroeder", "bank-account", "peterson"].map((name) => [`the example ${name}`, readFileSync(inProject(`examples/${name}.psi`), "utf8")])),
  ...Object.fromEntries(process.argv.slice(2).map((path) => [basename(path), readFileSync(path, "utf8")])),
};

async function median(measure) {
  const times = [];
  for (let run = 0; run < RUNS; run++) times.push(await measure());
  return times.sort((one, other) => one - other)[RUNS >> 1];
}

function natively(script) {
  const start = performance.now();
  execFileSync(inProject("target/release/psi-repl"), { input: script });
  return performance.now() - start;
}

/** From the click to the reply's being shown. The browser compiles the engine as it is used, so the `first` run is the slowest. */
async function inPage(site, script, first) {
  const user = await site.visit();
  await user.page.setInputFiles("#chosen", { name: "job.psi", mimeType: "text/plain", buffer: Buffer.from(script) });
  await user.page.waitForSelector("#notice:not(:empty)");
  await user.page.waitForTimeout(READING);
  if (!first) await user.click("Run");
  const time = await user.page.evaluate(() => new Promise((resolve) => {
    const [log, start] = [document.getElementById("log"), performance.now()];
    const before = log.childElementCount;
    new MutationObserver(() => log.childElementCount > before + 1 && resolve(performance.now() - start)).observe(log, { childList: true });
    document.getElementById("run").click();
  }));
  const reply = await user.page.textContent("#log");
  if (/error:|unknown:/.test(reply)) throw new Error(reply);
  await user.page.context().close();
  return time;
}

const size = readdirSync(inProject("web/dist")).reduce((sum, name) => sum + gzipSync(readFileSync(inProject(`web/dist/${name}`))).length, 0);
console.log(`all files, with gzip: ${(size / 1e6).toFixed(2)} MB`);

const site = await launch();
const firstPrompt = await median(async () => {
  const { page } = await site.visit();
  const time = await page.evaluate(() => performance.getEntriesByName("idle")[0].startTime);
  await page.context().close();
  return time;
});
console.log(`the first prompt: ${firstPrompt.toFixed(0)} ms`);
for (const [name, script] of Object.entries(scripts)) {
  const native = await median(() => natively(script));
  const [first, second] = [await median(() => inPage(site, script, true)), await median(() => inPage(site, script, false))];
  console.log(`${name}: ${native.toFixed(0)} ms natively; in the page ${first.toFixed(0)} ms at first, then ${second.toFixed(0)} ms`);
}
await site.close();
