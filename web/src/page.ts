// The page: its files, and what its buttons do.

import { keepAppearance } from "./appearance";
import { element, notify, onClick } from "./dom";
import { Editor } from "./editor";
import { fileIn, linkTo } from "./link";
import { Session } from "./session";
import { Store } from "./store";

/** Milliseconds without a key, after which the script is read for mistakes. */
const PAUSE = 500;
/** The file in which the engine keeps the place in the tutorial. */
const BOOKMARK = ".tutorial";
const FIRST_SCRIPT = `-- Run reads this script; so does Ctrl-Enter.
:instance ccs

agent Machine = coin.('tea.Machine + 'coffee.Machine)
agent Drinker = 'coin.tea.'work.Drinker

:step (Machine | Drinker) \\ {coin, tea, coffee}
`;

const chooser = element("files", HTMLSelectElement);
const unkept = element("unkept", HTMLElement);
const store = new Store((isAllKept) => {
  unkept.hidden = isAllKept;
}, refresh);
let current = "";
let pause: number | undefined;

const editor = new Editor(
  (text) => {
    store.setFile(current, text);
    proofreadSoon();
  },
  () => void session.runFile(current),
);

const session = new Session(store, {
  fileWritten: refresh,
  exampleLoaded: (name, text) => { open(store.addFile(name, text)); },
  mistakesFound: (mistakes) => {
    const own = mistakes.filter(({ file }) => file === current);
    if (own.length > 0) editor.mark(own);
  },
});

function visibleFiles(): string[] {
  return store.fileNames().filter((name) => name !== BOOKMARK);
}

/** With no such file, another one. */
function open(name: string | undefined): void {
  current = name !== undefined && store.file(name) !== undefined ? name : (visibleFiles()[0] ?? store.addFile("script.psi", FIRST_SCRIPT));
  store.set("current", current);
  editor.show(current, store.file(current) ?? "");
  listFiles();
  proofreadSoon();
}

function listFiles(): void {
  chooser.replaceChildren(...visibleFiles().map((name) => new Option(name, name, false, name === current)));
}

/** After a command or another tab has changed a file. */
function refresh(name: string): void {
  if (name === current) open(name);
  else listFiles();
}

function proofreadSoon(): void {
  clearTimeout(pause);
  pause = setTimeout(proofread, PAUSE);
}

function proofread(): void {
  const [name, text] = [current, store.file(current)];
  session.proofread(name).then(
    (mistakes) => {
      if (name === current && text === store.file(name)) editor.mark(mistakes.filter(({ file }) => file === name));
    },
    () => { editor.mark([]); },
  );
}

async function openChosen(files: File[]): Promise<void> {
  for (const file of files) {
    try {
      open(store.addFile(file.name, await session.decode(file.name, new Uint8Array(await file.arrayBuffer()))));
      notify(`Opened ${current}. Run reads it.`);
    } catch (error) {
      notify(error instanceof Error ? error.message : String(error));
    }
  }
}

function download(): void {
  const href = URL.createObjectURL(new Blob([store.file(current) ?? ""], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: current }).click();
  URL.revokeObjectURL(href);
}

async function share(): Promise<void> {
  const link = await linkTo(current, store.file(current) ?? "");
  try {
    await navigator.clipboard.writeText(link);
    notify(`A link to ${current} is on the clipboard.`);
  } catch {
    prompt("Copy this link:", link);
  }
}

/** The script becomes a further file, and is not run unasked. */
async function followLink(): Promise<void> {
  try {
    const file = await fileIn(location.hash);
    if (!file) return;
    open(store.addFile(file.name, file.text));
    notify(`The link's script is open as ${current}. Run reads it.`);
    element("script", HTMLElement).scrollIntoView({ block: "nearest" });
  } catch {
    notify("This link is damaged; perhaps its end was cut off.");
  }
  history.replaceState(null, "", location.pathname + location.search);
}

function create(): void {
  const name = prompt("The new file's name:", "untitled.psi");
  if (name) open(store.addFile(name.includes(".") ? name : `${name}.psi`, ""));
}

function remove(): void {
  if (!confirm(`Delete ${current} from this browser?`)) return;
  store.setFile(current, undefined);
  store.set(`defined/${current}`, undefined);
  open(undefined);
}

const chosen = element("chosen", HTMLInputElement);
chosen.addEventListener("change", () => {
  void openChosen([...(chosen.files ?? [])]);
  chosen.value = "";
});
chooser.addEventListener("change", () => { open(chooser.value); });
for (const command of ["tutorial", "examples", "help"]) onClick(command, () => session.run(`:${command}`));
onClick("run", () => session.runFile(current));
onClick("open", () => { chosen.click(); });
onClick("stop", () => { session.stop(); });
onClick("reset", () => session.reset());
onClick("new", create);
onClick("save", download);
onClick("share", share);
onClick("remove", remove);
addEventListener("keydown", ({ key }) => {
  if (key === "Escape") session.stop();
});
addEventListener("beforeunload", (event) => {
  if (!unkept.hidden) event.preventDefault();
});
addEventListener("hashchange", () => void followLink());

keepAppearance(store);
open(store.get("current"));
void followLink();
