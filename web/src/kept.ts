// The part of a session that outlasts a reload or a restart of the engine.

import type { Mode, Outcome } from "./protocol";
import type { Store } from "./store";

const EARLIER = "earlier-session.psi";
const RIVAL = "other-tab-session.psi";
/** The command that shows where the user was. */
const RESUMPTIONS: Partial<Record<Mode, string>> = { stepping: ":step", proving: ":goal" };

export class KeptSession {
  /** The script of a session in which nothing has been done, once one has been seen. */
  private pristine: string | undefined;

  constructor(
    private readonly store: Store,
    private readonly onFileWritten: (name: string) => void,
  ) {}

  /** A script that rebuilds the session, unless nothing has been done in it. */
  script(): string | undefined {
    return this.store.get("session");
  }

  keep({ script, lesson, mode }: Outcome): void {
    this.replace(script);
    this.store.set("lesson", lesson === null ? undefined : "on");
    this.store.set("playing", lesson === null && mode === "playing" ? "on" : undefined);
  }

  /** Forgets the session. Its script becomes a file, whose name is returned. */
  setAside(): string | undefined {
    const script = this.script();
    const name = script === undefined ? undefined : this.store.addFile(EARLIER, script);
    this.replace(undefined);
    this.store.set("lesson", undefined);
    this.store.set("playing", undefined);
    if (name !== undefined) this.onFileWritten(name);
    return name;
  }

  /** `loaded` is the engine's answer to the script. A game is not part of that. */
  resume(loaded: Outcome): { command: string | undefined; lostGame: boolean } {
    if (this.script() === undefined) this.pristine = loaded.script;
    const lostGame = this.store.get("playing") !== undefined;
    this.store.set("playing", undefined);
    return { command: this.store.get("lesson") === undefined ? RESUMPTIONS[loaded.mode] : ":tutorial", lostGame };
  }

  /** Another tab may have been closed since it saved its session, so that is not overwritten. */
  private replace(script: string | undefined): void {
    const rival = script === (this.script() ?? this.pristine) ? undefined : this.store.rival("session");
    if (rival !== undefined && rival !== script) {
      this.store.setFile(RIVAL, rival);
      this.onFileWritten(RIVAL);
    }
    this.store.set("session", script === this.pristine ? undefined : script);
  }
}
