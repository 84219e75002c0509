// What the page and the worker say to each other. `src/page/mod.rs` writes the JSON.

/** One statement's answer, with the codes of a terminal for its colours. */
export interface Block {
  text: string;
  /** The numbers of the lines that can be clicked, each with its command. */
  offers: [number, string][];
  isError: boolean;
}

export interface Mistake {
  file: string;
  from: number;
  to: number;
  message: string;
}

/** What the user is in the middle of. */
export type Mode = "idle" | "stepping" | "proving" | "playing";

export interface Outcome {
  blocks: Block[];
  mistakes: Mistake[];
  /** The files that the statements wrote, by name. */
  written: [string, string][];
  prompt: string;
  mode: Mode;
  /** A script that rebuilds the user's own session. */
  script: string;
  /** The same for the session of the lesson, if one is under way. */
  lesson: string | null;
}

export interface Completion {
  start: number;
  candidates: string[];
}

export interface Drawing {
  svg: string;
  /** The place of the current node among the nodes. */
  current: number;
}

export interface Methods {
  put(name: string, text: string | undefined): void;
  decode(name: string, bytes: Uint8Array): string;
  example(name: string): string | undefined;
  isComplete(input: string): boolean;
  run(input: string, columns: number): Outcome;
  commandFor(name: string): string;
  definedIn(name: string): string[];
  proofread(name: string): Mistake[];
  complete(before: string): Completion;
  map(): Drawing | null;
}

export interface Request {
  id: number;
  method: keyof Methods;
  parameters: unknown[];
  /** The address of a blob. The page revokes it to stop the request. */
  lifeline: string;
}

export type Response =
  | { id: number; result: unknown }
  /** After a `trap`, the engine's memory cannot be trusted. */
  | { id: number; failure: string; trap: boolean }
  | { states: number };
