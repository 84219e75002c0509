// Light or dark, and the size of the text.

import { onClick } from "./dom";
import type { Store } from "./store";

const SIZES = { least: 11, usual: 15, most: 33, step: 2 };

export function keepAppearance(store: Store): void {
  const { style } = document.documentElement;
  const size = (): number => Number(store.get("size")) || SIZES.usual;
  const apply = (): void => {
    style.fontSize = `${size()}px`;
    style.colorScheme = store.get("theme") ?? "";
  };
  const change = (key: string, value: string): void => {
    store.set(key, value);
    apply();
  };
  const theme = (): string => store.get("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  onClick("larger", () => { change("size", String(Math.min(size() + SIZES.step, SIZES.most))); });
  onClick("smaller", () => { change("size", String(Math.max(size() - SIZES.step, SIZES.least))); });
  onClick("theme", () => { change("theme", theme() === "dark" ? "light" : "dark"); });
  apply();
}
