// What outlasts a reload. Each file has a key of its own, so two tabs clash only if they edit the same one.

/** A later version must read these keys too. */
const PREFIX = "psi-repl/1/";
const FILE = "file/";

function write(storage: Storage, key: string, value: string | undefined): void {
  if (value === undefined) storage.removeItem(PREFIX + key);
  else storage.setItem(PREFIX + key, value);
}

/** A tab has its own value for these. The shared one is that of the last change, with which a new tab starts. */
const OWN = ["session", "lesson", "playing", "log", "current"];

export class Store {
  /** All of it, since the browser may refuse to keep some. */
  private readonly values = new Map<string, string>();
  private readonly refused = new Set<string>();

  constructor(
    private readonly onKept: (isAllKept: boolean) => void,
    onFileChanged: (name: string) => void,
  ) {
    this.attempt("", () => {
      const isNewTab = sessionStorage.getItem(PREFIX) === null;
      for (const key of Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) {
        this.values.set(key.slice(PREFIX.length), localStorage.getItem(key) ?? "");
      }
      for (const key of OWN) {
        if (isNewTab) write(sessionStorage, key, this.get(key));
        else this.remember(key, sessionStorage.getItem(PREFIX + key) ?? undefined);
      }
      write(sessionStorage, "", "begun");
    });
    addEventListener("storage", ({ key, newValue, storageArea }) => {
      const own = key?.startsWith(PREFIX) && storageArea === localStorage ? key.slice(PREFIX.length) : undefined;
      if (own === undefined || OWN.includes(own)) return;
      this.remember(own, newValue ?? undefined);
      if (own.startsWith(FILE)) onFileChanged(own.slice(FILE.length));
    });
  }

  get(key: string): string | undefined {
    return this.values.get(key);
  }

  /** What another tab has put in place of this one's value, if any has. */
  rival(key: string): string | undefined {
    try {
      const shared = localStorage.getItem(PREFIX + key) ?? undefined;
      return shared === this.get(key) || this.refused.has(key) ? undefined : shared;
    } catch {
      return undefined;
    }
  }

  set(key: string, value: string | undefined): void {
    if (value === this.get(key) && !this.refused.has(key)) return;
    this.remember(key, value);
    this.attempt(key, () => {
      if (OWN.includes(key)) write(sessionStorage, key, value);
      write(localStorage, key, value);
    });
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
    // A command must be able to quote the name, and the engine's own files begin with a dot.
    const plain = wanted.replace(/["“”„/\\\p{Cc}]/gu, "_").replace(/^[.~]+/, "") || "script.psi";
    for (let number = 1; ; number++) {
      const name = number === 1 ? plain : plain.replace(/(\.[^.]*)?$/, `-${number}$1`);
      if ((this.file(name) ?? text) === text) {
        this.setFile(name, text);
        return name;
      }
    }
  }

  private attempt(key: string, work: () => void): void {
    try {
      work();
      this.refused.delete(key);
    } catch {
      this.refused.add(key);
    }
    this.onKept(this.refused.size === 0);
  }

  private remember(key: string, value: string | undefined): void {
    if (value === undefined) this.values.delete(key);
    else this.values.set(key, value);
  }
}
