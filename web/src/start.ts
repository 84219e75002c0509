// A worker cannot start while the page is busy with the editor. Once it has, it loads the engine meanwhile.
import { begun } from "./workers";

await begun;
await import("./page");
