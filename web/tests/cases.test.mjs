// The case files in the page's engine. PSI_CASES names a folder of further ones, and PSI_CORPUS the files that they import.

import assert from "node:assert/strict";
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { Engine, initSync } from "../engine/engine.js";

globalThis.psiHost = { milliseconds: () => performance.now(), isStopped: () => false, progress() {} };
initSync({ module: readFileSync(new URL("../dist/engine_bg.wasm", import.meta.url)) });

function lastReply(statements) {
  const engine = new Engine();
  let reply;
  for (const statement of statements) {
    const [, written] = /^:(?:import|load) (\S+)/.exec(statement) ?? [];
    const path = written?.replace("$CORPUS", process.env.PSI_CORPUS);
    if (path && existsSync(path)) engine.put(written, Engine.decode(path, readFileSync(path)));
    reply = JSON.parse(JSON.parse(engine.run(statement, 80, true)).blocks.at(-1).text);
    if (reply.error) break;
  }
  engine.free();
  return reply;
}

function isRight(reply, expected) {
  if (reply.error) return /(^|\/)error/.test(expected) && reply.error.message.toLowerCase().includes(expected.split("error:")[1]?.toLowerCase() ?? "");
  const field = expected.includes("=") && expected.split("=")[0];
  const kinds = reply.transitions?.filter((step) => step.satisfiable === "yes").map((step) => step.kind);
  const found = field
    ? `${field}=${Array.isArray(reply[field]) ? reply[field].length : JSON.stringify(reply[field])}`
    : (reply.status ?? reply.verdict ?? (kinds?.sort().join(" ") || "-"));
  return expected.split("/").includes(found);
}

const folder = process.env.PSI_CASES ?? fileURLToPath(new URL("../../tests/cases", import.meta.url));
for (const name of readdirSync(folder).filter((name) => name.endsWith(".tsv"))) {
  test(`${name} gets the same answers as in the terminal`, () => {
    const cases = readFileSync(`${folder}/${name}`, "utf8").split("\n").filter((line) => line && !line.startsWith("#"));
    const misses = cases.flatMap((line) => {
      const [instance, expected, commands] = line.split("\t");
      let reply;
      assert.doesNotThrow(() => (reply = lastReply([`:instance ${instance}`, ...commands.split(" ;; ")])), line.slice(0, 300));
      const reason = reply.reason ?? reply.error?.message ?? "";
      return isRight(reply, expected) || /no SMT solver|lower in a browser/.test(reason) ? [] : [`${line.slice(0, 300)}\n  got ${reply.verdict} ${reason}`];
    });
    assert.deepEqual(misses, []);
  });
}

test("every example meets its expectations", () => {
  const names = readdirSync(new URL("../../examples", import.meta.url)).filter((name) => name.endsWith(".psi"));
  assert.ok(names.length > 0);
  for (const name of names) {
    const { error, replies } = lastReply([`:examples ${name.replace(".psi", "")}`]);
    assert.deepEqual([error, replies?.filter((reply) => reply.passed === false)], [undefined, []], name);
  }
});
