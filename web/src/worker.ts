// The engine, on a thread of its own.

import start, { Engine } from "../engine/engine.js";
import type { Completion, Drawing, Methods, Mistake, Outcome, Request, Response } from "./protocol";

/** Milliseconds between two looks at the lifeline, and between two reports of progress. */
const INTERVAL = 100;

let watch = { lifeline: "", looked: 0, reported: 0, isStopped: false };

function send(response: Response): void {
  postMessage(response);
}

// A busy worker gets no messages, and shared memory needs headers that a plain web server does not send.
// But it can see at once that the page has revoked a blob.
function isCut(lifeline: string): boolean {
  try {
    const request = new XMLHttpRequest();
    request.open("GET", lifeline, false);
    request.send();
    return request.status !== 200;
  } catch {
    return true;
  }
}

Object.assign(globalThis, {
  psiHost: {
    milliseconds: (): number => performance.now(),
    isStopped(): boolean {
      if (!watch.isStopped && performance.now() > watch.looked + INTERVAL) {
        watch.isStopped = isCut(watch.lifeline);
        watch.looked = performance.now();
      }
      return watch.isStopped;
    },
    progress(states: number): void {
      if (performance.now() > watch.reported + INTERVAL) {
        watch.reported = performance.now();
        send({ states });
      }
    },
  },
});

const ready: Promise<Methods> = start({ module_or_path: new URL("engine_bg.wasm", import.meta.url) }).then(() => {
  const engine = new Engine();
  return {
    put: (name, text) => {
      engine.put(name, text);
    },
    decode: (name, bytes) => Engine.decode(name, bytes),
    example: (name) => Engine.example(name),
    isComplete: (input) => Engine.is_complete(input),
    run: (input, columns) => JSON.parse(engine.run(input, columns, false)) as Outcome,
    commandFor: (name) => JSON.parse(engine.command_for(name)) as string,
    definedIn: (name) => JSON.parse(engine.defined_in(name)) as string[],
    proofread: (name) => JSON.parse(engine.proofread(name)) as Mistake[],
    complete: (before) => JSON.parse(engine.complete(before)) as Completion,
    map: () => JSON.parse(engine.map()) as Drawing | null,
  };
});

/** A browser compiles each function when it is first called, so a spare session runs these while the user reads. */
const REHEARSAL = [":examples buffers", ":examples peterson", ":examples scheduler", ":examples counter", ":examples vote"];
/** Milliseconds without a request, after which the rehearsal goes on. */
const LULL = 150;
let rehearsal: number | undefined;

function rehearse(): void {
  const command = REHEARSAL.shift();
  if (command === undefined) return;
  watch = { lifeline: "", looked: Infinity, reported: Infinity, isStopped: false };
  const spare = new Engine();
  spare.run(command, 80, false);
  spare.free();
  rehearsal = setTimeout(rehearse, 0);
}

onmessage = async ({ data: { id, method, parameters, lifeline } }: MessageEvent<Request>): Promise<void> => {
  try {
    const methods = await ready;
    clearTimeout(rehearsal);
    watch = { lifeline, looked: performance.now(), reported: performance.now(), isStopped: false };
    send({ id, result: (methods[method] as (...parameters: unknown[]) => unknown)(...parameters) });
    rehearsal = setTimeout(rehearse, LULL);
  } catch (error) {
    // The engine itself refuses with a string.
    send({ id, failure: error instanceof Error ? error.message : String(error), trap: error instanceof Error });
  }
};

// The page waits for a first word.
send({ states: 0 });
