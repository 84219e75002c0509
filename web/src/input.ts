// The line at the prompt, with its history and completion.

import { element } from "./dom";
import type { Completion } from "./protocol";
import type { Store } from "./store";

const HISTORY = 1000;
const DRAFT = "draft";

export interface Listener {
  /** False if the statement needs a further line. */
  submit(text: string): Promise<boolean>;
  complete(before: string): Promise<Completion>;
  list(candidates: string[]): void;
}

function commonStart(words: string[]): string {
  return words.reduce((start, word) => {
    while (!word.startsWith(start)) start = start.slice(0, -1);
    return start;
  });
}

export class Input {
  private readonly field = element("input", HTMLTextAreaElement);
  /** How far back in the history the field is, and what it held before. */
  private back = 0;
  private draft = "";

  constructor(
    private readonly store: Store,
    private readonly listener: Listener,
  ) {
    this.field.addEventListener("keydown", (event) => {
      if (!event.isComposing && this.press(event)) event.preventDefault();
    });
    this.field.addEventListener("input", () => {
      this.follow();
    });
    this.show(store.get(DRAFT) ?? "");
  }

  private get history(): string[] {
    return this.store.list("history");
  }

  /** Who runs a script from the editor wants to go on editing. */
  focus(): void {
    if (!document.activeElement?.closest("#editor")) this.field.focus({ preventScroll: true });
  }

  record(text: string): void {
    this.back = 0;
    if (text !== this.history.at(-1)) this.store.set("history", JSON.stringify([...this.history, text].slice(-HISTORY)));
  }

  /** Whether the key is taken. Tab moves on from an empty line, so the keyboard is never trapped. */
  private press({ key, shiftKey }: KeyboardEvent): boolean {
    const { value, selectionStart } = this.field;
    const [before, after] = [value.slice(0, selectionStart), value.slice(selectionStart)];
    if (key === "Enter" && !shiftKey) void this.enter(value);
    else if (key === "Tab" && !shiftKey && value !== "") void this.complete(before);
    else if (key === "ArrowUp" && !before.includes("\n")) this.recall(this.back + 1);
    else if (key === "ArrowDown" && !after.includes("\n")) this.recall(this.back - 1);
    else return false;
    return true;
  }

  private async enter(text: string): Promise<void> {
    this.show("");
    if (text.trim() !== "" && !(await this.listener.submit(text))) this.show(`${text}\n${this.field.value}`);
  }

  private async complete(before: string): Promise<void> {
    const { start, candidates } = await this.listener.complete(before);
    if (candidates.length === 0 || !this.field.value.startsWith(before)) return;
    const common = commonStart(candidates);
    if (candidates.length > 1 && start + common.length === before.length) this.listener.list(candidates);
    this.field.setRangeText(common, start, before.length, "end");
  }

  private recall(back: number): void {
    if (back < 0 || back > this.history.length) return;
    if (this.back === 0) this.draft = this.field.value;
    this.back = back;
    this.show(back === 0 ? this.draft : (this.history.at(-back) ?? ""));
  }

  private show(text: string): void {
    this.field.value = text;
    this.follow();
  }

  private follow(): void {
    this.store.set(DRAFT, this.field.value);
    this.field.style.height = "auto";
    this.field.style.height = `${Math.min(this.field.scrollHeight, innerHeight / 3)}px`;
  }
}
