// The conversation with the engine, and rebuilding it after a reload or a restart.

import { element } from "./dom";
import { Engine, Restarted } from "./engine";
import { Input } from "./input";
import { KeptSession } from "./kept";
import { type Entry, Log } from "./log";
import { Picture } from "./picture";
import type { Mistake, Outcome } from "./protocol";
import type { Store } from "./store";

/** The file through which the engine gets the saved session. */
const SAVED = ".session.psi";
const SUGGESTIONS = [":tutorial", ":step 'a<b> | a(x).'x", ":check a | b ~ a.b + b.a", ":examples"];

export interface Observer {
  fileWritten(name: string): void;
  exampleLoaded(name: string, text: string): void;
  mistakesFound(mistakes: Mistake[]): void;
}

function placeOf({ prompt, lesson, script }: Outcome): string {
  return prompt + (lesson ?? script);
}

export class Session {
  /** Those that the running search has visited. */
  private states = 0;
  private readonly engine = new Engine((states) => {
    this.states = states;
  });
  private readonly log = new Log((command) => void this.run(command));
  private readonly picture = new Picture();
  private readonly input: Input;
  private readonly kept: KeptSession;
  /** The files as the engine has them. */
  private lent = new Map<string, string>();
  /** Commands run in the order in which they were given. */
  private turn: Promise<unknown>;
  /** Stop also drops the commands that wait. */
  private stops = 0;
  /** What the rows on offer refer to. */
  private place = "";

  constructor(
    private readonly store: Store,
    private readonly observer: Observer,
  ) {
    this.kept = new KeptSession(store, (name) => {
      observer.fileWritten(name);
    });
    this.input = new Input(store, {
      submit: async (text) => {
        await this.turn;
        const isComplete = await this.engine.ask("isComplete", text);
        if (isComplete) void this.run(text.trimEnd());
        return isComplete;
      },
      complete: (before) => this.withFiles(() => this.engine.ask("complete", before)),
      list: (candidates) => {
        this.log.say(candidates.join("  ").replace(new RegExp(`(.{1,${this.log.columns()}})(  |$)`, "g"), "$1\n"));
      },
    });
    const earlier = store.list<Entry>("log");
    earlier.forEach((entry) => { this.log.add(entry); });
    if (earlier.length === 0) this.greet();
    this.turn = this.busy(() => this.rebuild());
  }

  /** Writes the command into the console, as if it had been typed. */
  run(command: string): Promise<unknown> {
    const stops = this.stops;
    this.input.record(command);
    element("console", HTMLElement).scrollIntoView({ block: "nearest" });
    return (this.turn = this.turn.then(() => (stops === this.stops ? this.busy(() => this.perform(command)) : undefined)));
  }

  async runFile(name: string): Promise<void> {
    const stops = this.stops;
    const [command, defined] = await this.withFiles(() => Promise.all([this.engine.ask("commandFor", name), this.engine.ask("definedIn", name)]));
    if (stops !== this.stops) return;
    await this.run(command);
    const words = new Set(this.store.file(name)?.replace(/--.*/g, "").match(/[\p{L}\p{N}_]+'*/gu));
    const stale = this.store.list<string>(`defined/${name}`).filter((own) => !defined.includes(own) && words.has(own));
    this.store.set(`defined/${name}`, JSON.stringify([...defined, ...stale]));
    if (stale.length > 0) this.log.warn(`${name} no longer defines ${stale.join(", ")}.\n  An earlier definition may have been used. Reset forgets those.`);
  }

  reset(): Promise<unknown> {
    return (this.turn = this.turn.then(() =>
      this.busy(async () => {
        await this.engine.replace();
        await this.startAfresh("This is a new session.");
      }),
    ));
  }

  proofread(name: string): Promise<Mistake[]> {
    return this.withFiles(() => this.engine.ask("proofread", name));
  }

  decode(name: string, bytes: Uint8Array): Promise<string> {
    return this.engine.ask("decode", name, bytes);
  }

  stop(): void {
    if (element("asking", HTMLElement).ariaBusy !== "true") return;
    this.stops++;
    this.engine.stop();
  }

  private greet(): void {
    const opening = ["An explorer for process calculi.", "Type a command below, or click one:", ""];
    const offers = SUGGESTIONS.map((command, index): [number, string] => [opening.length + index, command]);
    this.log.add({ text: [...opening, ...SUGGESTIONS].join("\n"), offers, isError: false });
  }

  private async busy(work: () => Promise<void>): Promise<void> {
    const [form, stop] = [element("asking", HTMLElement), element("stop", HTMLElement)];
    [form.ariaBusy, stop.hidden] = ["true", false];
    this.input.focus();
    this.states = 0;
    const start = performance.now();
    const meter = setInterval(() => {
      const states = this.states > 0 ? `${this.states.toLocaleString("en")} states, ` : "";
      element("progress", HTMLElement).textContent = `${states}${Math.floor((performance.now() - start) / 1000)} s`;
    }, 500);
    try {
      await work().catch((error: unknown) => this.recover(error));
    } catch (error) {
      this.log.complain(`the engine cannot run here: ${error instanceof Error ? error.message : String(error)}`);
    }
    clearInterval(meter);
    // The benchmark reads the first of these.
    performance.mark("idle");
    [form.ariaBusy, stop.hidden, element("progress", HTMLElement).textContent] = ["false", true, ""];
  }

  private async recover(error: unknown): Promise<void> {
    if (!(error instanceof Restarted)) throw error;
    const reason = /stack|recursion/i.test(error.message) ? "this is nested too deeply for a browser" : `the engine stopped: ${error.message}`;
    this.log.complain(`${reason}\n  The session is as it was before.`);
    await this.rebuild();
  }

  /** Asks once the engine has the files as they are now. */
  private async withFiles<Result>(ask: () => Promise<Result>): Promise<Result> {
    try {
      for (const name of new Set([...this.store.fileNames(), ...this.lent.keys()])) {
        const text = this.store.file(name);
        if (text === this.lent.get(name)) continue;
        await this.engine.ask("put", name, text);
        if (text === undefined) this.lent.delete(name);
        else this.lent.set(name, text);
      }
      return await ask();
    } catch (error) {
      // Outside a command, nobody else would bring the session back.
      if (element("asking", HTMLElement).ariaBusy !== "true") this.turn = this.turn.then(() => this.busy(() => this.recover(error)));
      throw error;
    }
  }

  private ask(command: string): Promise<Outcome> {
    return this.withFiles(() => this.engine.ask("run", command, this.log.columns()));
  }

  /** With an engine that knows nothing. The session so far is kept as a file, which one click loads. */
  private async startAfresh(reason: string): Promise<void> {
    const name = this.kept.setAside();
    this.log.withdrawOffers("");
    await this.rebuild();
    const offer = name === undefined ? [] : ["The last one is kept in a file:", `:load "${name}"`];
    this.log.add({ text: ["", reason, ...offer].join("\n"), offers: offer.slice(1).map((command) => [3, command]), isError: false });
  }

  /** With an engine that knows nothing. */
  private async rebuild(): Promise<void> {
    const saved = this.kept.script();
    this.lent = new Map();
    await this.engine.ask("put", SAVED, saved ?? "");
    let outcome = await this.ask(`:load "${SAVED}"`).catch((error: unknown) => {
      if (saved === undefined || !(error instanceof Restarted)) throw error;
    });
    if (!outcome || (saved !== undefined && outcome.blocks.some((block) => block.isError))) {
      return this.startAfresh("The last session could not be rebuilt, so this is a new one.");
    }
    const { command, lostGame } = this.kept.resume(outcome);
    if (lostGame) this.log.say(" \nThe game is not kept. :game starts another.");
    if (command !== undefined) {
      this.log.say(" ");
      outcome = await this.ask(command);
      outcome.blocks.forEach((block) => { this.log.add(block); });
    }
    await this.follow(outcome);
  }

  private async perform(command: string): Promise<void> {
    this.log.add({ text: `${element("prompt", HTMLElement).textContent} ${command}`, offers: [], isError: false, isEcho: true });
    const outcome = await this.ask(command);
    if (placeOf(outcome) !== this.place) this.log.withdrawOffers("");
    else if (/^:deadlocks +\D/.test(command)) this.log.withdrawOffers(":deadlocks");
    outcome.blocks.forEach((block) => {
      this.log.add(block, command.startsWith(":help"));
    });
    this.kept.keep(outcome);
    this.store.set("log", JSON.stringify(this.log.recent()));
    const example = /^:examples (?:show )?(\S+)$/.exec(command)?.[1];
    const text = example === undefined ? undefined : await this.engine.ask("example", example);
    if (text !== undefined) this.observer.exampleLoaded(`${example ?? ""}.psi`, text);
    this.observer.mistakesFound(outcome.mistakes);
    await this.follow(outcome);
  }

  private async follow(outcome: Outcome): Promise<void> {
    const { prompt, written } = outcome;
    this.place = placeOf(outcome);
    element("prompt", HTMLElement).textContent = prompt.trimEnd();
    for (const [name, text] of written) {
      this.store.setFile(name, text);
      this.lent.set(name, text);
      this.observer.fileWritten(name);
    }
    // Only the engine's own drawings are shown, never a file from elsewhere.
    const [, svg] = written.findLast(([name]) => name.endsWith(".svg")) ?? [];
    this.picture.show(svg === undefined ? await this.engine.ask("map") : { svg, current: -1 });
  }
}
