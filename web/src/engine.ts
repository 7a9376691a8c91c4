/** The crate in a worker, which can be stopped whatever the program is doing. */

import { failed, type Action, type Reply, type Request } from "./protocol.ts";
import type { Job } from "./worker.ts";

const TIME_LIMIT_SECONDS = 20;

const modules = new Map<string, Promise<WebAssembly.Module>>();

/** Each module is fetched once, when it is first needed, or again if that failed. */
function load(url: string): Promise<WebAssembly.Module> {
  const download = async (): Promise<WebAssembly.Module> => {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    // Compiling as it streams would need the server to know the type of a .wasm file.
    return WebAssembly.compile(await response.arrayBuffer());
  };
  const module = modules.get(url) ?? download();
  modules.set(url, module);
  module.catch(() => modules.delete(url));
  return module;
}

export class Engine {
  #worker: Worker | null = null;
  #abandon: (() => void) | null = null;

  constructor(private readonly moduleUrl: string) {}

  /** Gives null if `stop` or a later request cuts this one short. */
  ask<A extends Action>(request: Request & { action: A }): Promise<Reply<A> | null> {
    this.stop();
    return new Promise((resolve) => {
      let timer: number | undefined;
      const finish = (reply: Reply<A> | null): void => {
        clearTimeout(timer);
        this.#abandon = null;
        resolve(reply);
      };
      const abort = (reply: Reply<A> | null): void => {
        this.#worker?.terminate();
        this.#worker = null;
        finish(reply);
      };
      const abandon = (this.#abandon = () => abort(null));

      const send = (module: WebAssembly.Module): void => {
        if (this.#abandon !== abandon) return;
        this.#worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
        this.#worker.onmessage = ({ data }: MessageEvent<Reply<A>>) => finish(data);
        this.#worker.onerror = () => abort(failed("the playground's worker could not start"));
        this.#worker.postMessage({ module, request } satisfies Job);
        const tooSlow = failed<A>(
          `stopped after ${TIME_LIMIT_SECONDS} seconds`,
          "the `imp` command allows more",
        );
        timer = window.setTimeout(() => abort(tooSlow), TIME_LIMIT_SECONDS * 1000);
      };
      load(this.moduleUrl).then(send, (error: unknown) => {
        if (this.#abandon === abandon)
          finish(failed("part of the playground did not load", String(error)));
      });
    });
  }

  stop(): void {
    this.#abandon?.();
  }
}
