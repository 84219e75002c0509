// What outlasts a reload. Each file has a key of its own, so two tabs clash only if they edit the same one.

/** A later version must read these keys too. */
const PREFIX = "psi-repl/1/";
const FILE = "file/";

export class Store {
  /** All of it, since the browser may refuse to keep some. */
  private readonly values = new Map<string, string>();

  constructor(
    private readonly onFull: () => void,
    onFileChanged: (name: string) => void,
  ) {
    try {
      for (const key of Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) {
        this.values.set(key.slice(PREFIX.length), localStorage.getItem(key) ?? "");
      }
    } catch {
      onFull();
    }
    addEventListener("storage", ({ key, newValue }) => {
      if (key?.startsWith(PREFIX + FILE)) {
        this.remember(key.slice(PREFIX.length), newValue ?? undefined);
        onFileChanged(key.slice((PREFIX + FILE).length));
      }
    });
  }

  get(key: string): string | undefined {
    return this.values.get(key);
  }

  set(key: string, value: string | undefined): void {
    this.remember(key, value);
    try {
      if (value === undefined) localStorage.removeItem(PREFIX + key);
      else localStorage.setItem(PREFIX + key, value);
    } catch {
      this.onFull();
    }
  }

  list<Item>(key: string): Item[] {
    try {
      const found: unknown = JSON.parse(this.get(key) ?? "[]");
      return Array.isArray(found) ? (found as Item[]) : [];
    } catch {
      return [];
    }
  }

  fileNames(): string[] {
    return [...this.values.keys()].flatMap((key) => (key.startsWith(FILE) ? [key.slice(FILE.length)] : [])).sort();
  }

  file(name: string): string | undefined {
    return this.get(FILE + name);
  }

  setFile(name: string, text: string | undefined): void {
    this.set(FILE + name, text);
  }

  /** Keeps `text` under a name like `wanted`, and never in place of another text. */
  addFile(wanted: string, text: string): string {
    // A command must be able to quote the name, and a dot at its start would hide the file.
    const plain = wanted.replace(/["“”„/\\\p{Cc}]/gu, "_").replace(/^[.~]+/, "") || "script.psi";
    for (let number = 1; ; number++) {
      const name = number === 1 ? plain : plain.replace(/(\.[^.]*)?$/, `-${number}$1`);
      if ((this.file(name) ?? text) === text) {
        this.setFile(name, text);
        return name;
      }
    }
  }

  private remember(key: string, value: string | undefined): void {
    if (value === undefined) this.values.delete(key);
    else this.values.set(key, value);
  }
}
