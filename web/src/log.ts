// The replies so far. Every piece of text goes in as text.

import { element } from "./dom";
import type { Block } from "./protocol";

/** Blocks on the screen, and characters of them to keep for the next visit. */
const SHOWN = 400;
const KEPT = 60_000;

/** The class for each of the terminal's codes that the engine uses. */
const TONES: Record<string, string> = {
  1: "strong", 2: "quiet", 31: "bad", 91: "bad", 32: "good", 33: "doubt", 35: "keyword", 36: "code", 94: "accent",
};

export interface Entry extends Block {
  /** It is what the user typed, with its prompt. */
  isEcho?: boolean;
}

/** The pieces of each line. A colour may go on over a line break. */
function painted(text: string): HTMLElement[][] {
  let tones: string[] = [];
  const piece = (part: string, index: number): HTMLElement[] => {
    const codes = index === 0 ? null : /^\[([\d;]*)m/.exec(part);
    for (const code of codes?.[1]?.split(";") ?? []) tones = Number(code) === 0 ? [] : [...tones, TONES[code] ?? ""];
    const textContent = part.slice(codes?.[0].length ?? 0);
    return textContent === "" ? [] : [Object.assign(document.createElement("span"), { className: tones.join(" "), textContent })];
  };
  return text.replace(/\n$/, "").split("\n").map((line) => line.split("\u001b").flatMap(piece));
}

export class Log {
  private readonly view = element("log", HTMLElement);
  private entries: Entry[] = [];

  constructor(private readonly onChosen: (command: string) => void) {}

  /** The characters that fit on a line. */
  columns(): number {
    const ruler = Object.assign(document.createElement("span"), { textContent: "0".repeat(10) });
    this.view.append(ruler);
    const columns = Math.floor((10 * this.view.clientWidth) / ruler.getBoundingClientRect().width) - 3;
    ruler.remove();
    return Number.isFinite(columns) ? Math.max(columns, 24) : 80;
  }

  add(entry: Entry, isProse: boolean = false): void {
    if (entry.text === "") return;
    // Numbers refer to the latest table of their kind.
    const [verb] = entry.offers[0]?.[1].split(" ") ?? [];
    if (verb !== undefined) this.withdrawOffers(verb);
    const block = document.createElement("div");
    const offers = new Map(entry.offers);
    painted(entry.text).forEach((pieces, index) => {
      const command = offers.get(index);
      const above = block.lastElementChild;
      if (command === undefined && above instanceof HTMLButtonElement && pieces[0]?.textContent.startsWith("  ")) {
        // The row goes on.
        above.append("\n", ...pieces);
        return;
      }
      const line = document.createElement(command === undefined ? "div" : "button");
      line.className = entry.isEcho && index === 0 ? "line echo" : "line";
      line.append(...pieces);
      if (command !== undefined) {
        line.title = command;
        line.addEventListener("click", (event) => {
          // The second click of a double one would fall on the next table.
          if ((event as MouseEvent).detail < 2) this.onChosen(command);
        });
      }
      block.append(line);
    });
    this.view.append(block);
    if (this.view.childElementCount > SHOWN) this.view.firstElementChild?.remove();
    this.entries = [...this.entries, entry].slice(-SHOWN);
    this.view.scrollTop = this.view.scrollHeight;
    // A long text is read from its start.
    const hidden = this.view.getBoundingClientRect().top - (block.previousElementSibling ?? block).getBoundingClientRect().top;
    if (block.offsetHeight > this.view.clientHeight && isProse) this.view.scrollTop -= hidden;
  }

  say(text: string): void {
    this.add({ text, offers: [], isError: false });
  }

  warn(text: string): void {
    this.say(`\u001b[1;33mwarning\u001b[0m: ${text}`);
  }

  complain(text: string): void {
    this.add({ text: `\u001b[1;31merror\u001b[0m: ${text}`, offers: [], isError: true });
  }

  /** Those whose command begins with `start`. */
  withdrawOffers(start: string): void {
    for (const button of this.view.querySelectorAll<HTMLButtonElement>("button:enabled")) button.disabled = button.title.startsWith(start);
  }

  /** The last entries, without their offers. */
  recent(): Entry[] {
    let size = 0;
    const first = this.entries.findLastIndex((entry) => (size += entry.text.length) > KEPT) + 1;
    return this.entries.slice(first).map((entry) => ({ ...entry, offers: [] }));
  }
}
