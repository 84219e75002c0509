// The script editor.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { HighlightStyle, StreamLanguage, type StringStream, bracketMatching, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { element } from "./dom";
import type { Mistake } from "./protocol";

const KEYWORD =
  /^(tau|new|case|if|then|else|true|false|not|and|or|agent|instance|extends|end|under|let|in|function|predicate|rule|equation|reduce|assertion|destructor)$/;

function token(stream: StringStream, state: { inComment: boolean }): string | null {
  if (state.inComment || stream.match("(*")) {
    state.inComment = !stream.match(/.*?\*\)/);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.match(/--.*/)) return "comment";
  if (stream.sol() && stream.match(/\s*:\w+/)) return "meta";
  if (stream.match(/<?~+\.?(_\w+)?|\|=/)) return "keyword";
  if (stream.match(/"[^"]*"/)) return null;
  if (stream.match(/\p{Lu}[\p{L}\p{N}_']*/u)) return "typeName";
  if (stream.match(/[\p{L}\p{N}_]+/u)) return KEYWORD.test(stream.current()) ? "keyword" : null;
  stream.next();
  return null;
}

const TONES = HighlightStyle.define([
  { tag: tags.comment, class: "quiet" },
  { tag: tags.keyword, class: "keyword" },
  { tag: tags.typeName, class: "code" },
  { tag: tags.meta, class: "good strong" },
]);

export class Editor {
  private readonly view = new EditorView({ parent: element("editor", HTMLElement) });
  private readonly extensions: Extension;
  private readonly states = new Map<string, EditorState>();
  private name = "";

  constructor(onEdit: (text: string) => void, onRun: () => void) {
    const run = (): boolean => {
      onRun();
      return true;
    };
    this.extensions = [
      lineNumbers(),
      lintGutter(),
      history(),
      bracketMatching(),
      keymap.of([{ key: "Mod-Enter", run }, ...lintKeymap, ...defaultKeymap, ...historyKeymap]),
      StreamLanguage.define({ startState: () => ({ inComment: false }), token }),
      syntaxHighlighting(TONES),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Script" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) onEdit(update.state.doc.toString());
      }),
    ];
  }

  /** Each file keeps what can be undone in it. */
  show(name: string, text: string): void {
    this.states.set(this.name, this.view.state);
    this.name = name;
    const earlier = this.states.get(name);
    this.view.setState(earlier?.doc.toString() === text ? earlier : EditorState.create({ doc: text, extensions: this.extensions }));
  }

  mark(mistakes: Mistake[]): void {
    const end = this.view.state.doc.length;
    const diagnostics = mistakes.map(({ from, to, message }) => ({ from: Math.min(from, end), to: Math.min(to, end), message, severity: "error" as const }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
