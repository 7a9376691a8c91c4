/** Answers requests off the page's thread. `src/playground/exports.rs` is the other side. */

import { failed, type Action, type Reply, type Request } from "./protocol.ts";

export interface Job {
  module: WebAssembly.Module;
  request: Request;
}

interface Exports {
  memory: WebAssembly.Memory;
  impjit_reserve: (length: number) => number;
  impjit_respond: () => number;
}

async function answer({ module, request }: Job): Promise<Reply<Action>> {
  // An instance never gives memory back, and is broken once it traps, so each request gets its own.
  const crate = (await WebAssembly.instantiate(module)).exports as unknown as Exports;
  const buffer = (length: number): Uint8Array => {
    const address = crate.impjit_reserve(length) >>> 0;
    return new Uint8Array(crate.memory.buffer, address, length);
  };
  // Half of a surrogate pair is no character, and Rust would refuse the whole request for it.
  const json = JSON.stringify(request, (_, value: unknown) =>
    typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value,
  );
  const bytes = new TextEncoder().encode(json);
  buffer(bytes.length).set(bytes);
  return JSON.parse(new TextDecoder().decode(buffer(crate.impjit_respond()))) as Reply<Action>;
}

function explain(error: unknown): Reply<Action> {
  // Browsers word a full stack in different ways.
  return /call stack|recursion/i.test(String(error))
    ? failed("the program is nested too deeply for a browser", "the `imp` command allows more")
    : failed("the browser ran out of memory, or impjit has a bug", String(error));
}

onmessage = async ({ data }: MessageEvent<Job>) => postMessage(await answer(data).catch(explain));
