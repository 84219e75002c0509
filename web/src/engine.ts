// The page's end of the worker. Requests go one at a time, so that each can be stopped.

import type { Methods, Request, Response } from "./protocol";
import { takeWorker } from "./workers";

/** Milliseconds that the engine gets to stop by itself. */
const GRACE = 2000;

/** The engine had to be started again, and knows nothing. */
export class Restarted extends Error {}

interface Running {
  request: Request;
  resolve: (result: unknown) => void;
  reject: (error: Error) => void;
}

export class Engine {
  private worker: Worker;
  private running: Running | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private count = 0;

  constructor(private readonly onProgress: (states: number) => void) {
    this.worker = this.spawn();
  }

  ask<Name extends keyof Methods>(method: Name, ...parameters: Parameters<Methods[Name]>): Promise<ReturnType<Methods[Name]>> {
    const send = (): Promise<unknown> =>
      new Promise((resolve, reject) => {
        const request = { id: ++this.count, method, parameters, lifeline: URL.createObjectURL(new Blob(["alive"])) };
        this.running = { request, resolve, reject };
        this.worker.postMessage(request);
      });
    const result = this.queue.then(send);
    this.queue = result.catch(() => undefined);
    return result as Promise<ReturnType<Methods[Name]>>;
  }

  stop(): void {
    const running = this.running;
    if (running) {
      URL.revokeObjectURL(running.request.lifeline);
      setTimeout(() => {
        if (this.running === running) this.restart("it did not stop by itself");
      }, GRACE);
    }
  }

  /** Starts an engine that knows nothing, once the requests so far are answered. */
  replace(): Promise<unknown> {
    return (this.queue = this.queue.then(() => {
      this.restart("it was replaced");
    }));
  }

  private spawn(): Worker {
    const worker = takeWorker();
    worker.onerror = () => this.finish()?.reject(new Error("the engine could not be loaded"));
    worker.onmessage = ({ data }: MessageEvent<Response>) => {
      if ("states" in data) this.onProgress(data.states);
      else if ("result" in data) this.finish()?.resolve(data.result);
      else if (data.trap) this.restart(data.failure);
      else this.finish()?.reject(new Error(data.failure));
    };
    return worker;
  }

  private finish(): Running | undefined {
    const running = this.running;
    this.running = undefined;
    if (running) URL.revokeObjectURL(running.request.lifeline);
    return running;
  }

  private restart(reason: string): void {
    this.worker.terminate();
    this.worker = this.spawn();
    this.finish()?.reject(new Restarted(reason));
  }
}
