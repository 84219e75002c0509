// A script in the fragment of a link, which no server sees.

/** Bytes that a link may unpack to. */
const LARGEST = 4 << 20;

async function through(bytes: BlobPart, stream: CompressionStream | DecompressionStream): Promise<Uint8Array> {
  let size = 0;
  const bounded = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, onward): void {
      size += chunk.length;
      if (size > LARGEST) throw new Error("it is too large");
      onward.enqueue(chunk);
    },
  });
  return new Uint8Array(await new Response(new Blob([bytes]).stream().pipeThrough(stream).pipeThrough(bounded)).arrayBuffer());
}

export async function linkTo(name: string, text: string): Promise<string> {
  const packed = await through(text, new CompressionStream("deflate-raw"));
  const base64 = btoa(Array.from(packed, (byte) => String.fromCharCode(byte)).join(""));
  const script = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return `${location.origin}${location.pathname}#${new URLSearchParams({ name, script }).toString()}`;
}

/** The file in a fragment, if it has one. It fails if the link was damaged on its way. */
export async function fileIn(fragment: string): Promise<{ name: string; text: string } | undefined> {
  const fields = new URLSearchParams(fragment.slice(1));
  const script = fields.get("script");
  if (script === null) return undefined;
  const packed = Uint8Array.from(atob(script.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
  const text = new TextDecoder().decode(await through(packed, new DecompressionStream("deflate-raw")));
  return { name: fields.get("name") ?? "shared.psi", text };
}
