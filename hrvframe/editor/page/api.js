import { byId } from "./dom.js";

const ARRAYS = { float64: Float64Array, float32: Float32Array, uint8: Uint8Array };

/** The server gave no answer, so it is unknown whether it did what was asked. */
export class NoAnswer extends Error {}

/**
 * JSON, or an object with typed arrays as `wire.py` packs it. With a body it is a POST.
 * @param {string} path @param {object} [body]
 * @returns {Promise<any>}
 */
export async function ask(path, body) {
  const headers = { "Content-Type": "application/json" };
  const options = body && { method: "POST", headers, body: JSON.stringify(body) };
  let response;
  let content;
  try {
    response = await fetch(`api/${path}`, options);
    content = await response.arrayBuffer();
  } catch {
    byId("offline").hidden = false;
    throw new NoAnswer("The server does not answer.");
  }
  // A server that was started again on this port has another token.
  byId("offline").hidden = response.status !== 403;
  if (!response.ok) throw new Error(text(content));
  const packed = response.headers.get("Content-Type") === "application/octet-stream";
  return packed ? unpacked(content) : JSON.parse(text(content));
}

/** @param {ArrayBuffer} bytes */
function text(bytes) {
  return new TextDecoder().decode(bytes);
}

/** @param {ArrayBuffer} content */
function unpacked(content) {
  const start = 8 + new DataView(content).getUint32(0, true);
  /** @type {{fields: any, arrays: [string, keyof typeof ARRAYS, number, number][]}} */
  const { fields, arrays } = JSON.parse(text(content.slice(8, start)));
  for (const [name, type, offset, length] of arrays) {
    fields[name] = new ARRAYS[type](content, start + offset, length);
  }
  return fields;
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Calls that come while the work runs are merged into one more run, so none piles up.
 * @param {() => Promise<void>} work @param {(message: string) => void} failed
 */
export function merged(work, failed) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      await work().catch((error) => failed(messageOf(error)));
    }
    running = false;
  };
}

/**
 * Repeat the work until the signal aborts. A silent server has its own notice.
 * @param {() => Promise<void>} work @param {number} pauseMs @param {AbortSignal} signal
 * @param {(message: string) => void} failed
 */
export async function poll(work, pauseMs, signal, failed) {
  while (!signal.aborted) {
    await work().catch((error) => error instanceof NoAnswer || failed(messageOf(error)));
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}
