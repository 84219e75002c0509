// The graph, which can be moved and zoomed.

import { element, onClick } from "./dom";
import type { Drawing } from "./protocol";

const ZOOM = 1.25;
/** Below this scale the words cannot be read, so a large graph opens at its current node. */
const LEGIBLE = 0.7;
const KEYS: Record<string, [number, number]> = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] };

export class Picture {
  private readonly frame = element("picture", HTMLElement);
  private svg: SVGSVGElement | undefined;
  private source = "";
  private view = { x: 0, y: 0, scale: 1 };

  constructor() {
    onClick("zoom-in", () => { this.zoom(ZOOM); });
    onClick("zoom-out", () => { this.zoom(1 / ZOOM); });
    onClick("fit", () => { this.fit(0); });
    this.frame.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = this.frame.getBoundingClientRect();
      this.zoom(ZOOM ** (-event.deltaY / 100), event.clientX - left, event.clientY - top);
    }, { passive: false });
    this.frame.addEventListener("pointerdown", ({ pointerId }) => { this.frame.setPointerCapture(pointerId); });
    this.frame.addEventListener("pointermove", ({ pointerId, movementX, movementY }) => {
      if (this.frame.hasPointerCapture(pointerId)) this.move(movementX, movementY);
    });
    this.frame.addEventListener("keydown", (event) => {
      const step = KEYS[event.key];
      if (event.ctrlKey || event.metaKey) return;
      if (step) this.move(...step);
      else if (["+", "=", "-"].includes(event.key)) this.zoom(event.key === "-" ? 1 / ZOOM : ZOOM);
      else if (event.key === "0") this.fit(0);
      else return;
      event.preventDefault();
    });
  }

  /** The same graph stays where the user has put it. */
  show(drawing: Drawing | null): void {
    if ((drawing?.svg ?? "") !== this.source) {
      this.source = drawing?.svg ?? "";
      // The engine has escaped every word in it.
      const parsed = drawing && new DOMParser().parseFromString(drawing.svg, "image/svg+xml").documentElement;
      this.svg = parsed instanceof SVGSVGElement ? document.importNode(parsed, true) : undefined;
      this.frame.replaceChildren(...(this.svg ? [this.svg] : []));
      this.fit(LEGIBLE);
    }
    this.svg?.querySelectorAll(".node").forEach((node, index) => {
      if (node.classList.toggle("current", index === drawing?.current)) this.reveal(node);
    });
  }

  private fit(least: number): void {
    if (!this.svg) return;
    const [{ clientWidth, clientHeight }, { width, height }] = [this.frame, this.svg.viewBox.baseVal];
    const largest = parseFloat(getComputedStyle(this.frame).fontSize) / 13;
    const scale = Math.max(Math.min(clientWidth / width, clientHeight / height, largest), least * largest);
    this.view = { x: (clientWidth - width * scale) / 2, y: Math.max((clientHeight - height * scale) / 2, 0), scale };
    this.move(0, 0);
  }

  private reveal(node: Element): void {
    const [own, all] = [node.getBoundingClientRect(), this.frame.getBoundingClientRect()];
    const shift = (start: number, end: number, from: number, to: number): number => (start < from || end > to ? (from + to - start - end) / 2 : 0);
    this.move(shift(own.left, own.right, all.left, all.right), shift(own.top, own.bottom, all.top, all.bottom));
  }

  /** The point stays in its place. */
  private zoom(factor: number, x: number = this.frame.clientWidth / 2, y: number = this.frame.clientHeight / 2): void {
    const scale = Math.min(Math.max(this.view.scale * factor, 0.02), 8);
    const by = scale / this.view.scale;
    this.view = { x: x - (x - this.view.x) * by, y: y - (y - this.view.y) * by, scale };
    this.move(0, 0);
  }

  private move(across: number, down: number): void {
    this.view = { ...this.view, x: this.view.x + across, y: this.view.y + down };
    this.svg?.style.setProperty("transform", `translate(${this.view.x}px, ${this.view.y}px) scale(${this.view.scale})`);
  }
}
