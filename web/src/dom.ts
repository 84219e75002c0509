/** The element of `index.html` with this id. */
export function element<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

export function onClick(id: string, action: () => unknown): void {
  element(id, HTMLButtonElement).addEventListener("click", () => void action());
}

/** Says something beside the title, until the next thing is said. */
export function notify(text: string): void {
  element("notice", HTMLElement).textContent = text;
}
