// The first worker is started ahead of the page.

function spawn(): Worker {
  return new Worker(new URL("worker.js", import.meta.url), { type: "module" });
}

let first: Worker | undefined = spawn();

/** Settles when the first worker runs, or has failed to. */
export const begun = new Promise<unknown>((resolve) => {
  first?.addEventListener("message", resolve);
  first?.addEventListener("error", () => {
    // The next one fails in front of the user.
    first = undefined;
    resolve(undefined);
  });
});

export function takeWorker(): Worker {
  const worker = first ?? spawn();
  first = undefined;
  return worker;
}
