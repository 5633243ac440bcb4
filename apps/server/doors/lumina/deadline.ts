/** Slower than any link that people work over, yet a peer must spend bytes to hold on to ours. */
export const minBytesPerSecond = 4096;

/** A time limit that a transfer pushes back by making progress. */
export class Deadline {
  #timer?: NodeJS.Timeout;
  #end = 0;
  #patienceMs = 0;

  /** Calls `expire` after `ms`, in place of what was set before. */
  set(ms: number, expire: () => void): void {
    this.clear();
    this.#end = performance.now() + ms;
    this.#patienceMs = ms;
    const check = () => {
      const left = this.#end - performance.now();
      if (left > 0) this.#timer = setTimeout(check, left);
      else expire();
    };
    this.#timer = setTimeout(check, ms);
  }

  /** Bytes earn time, but a burst does not pay for a long silence after it. */
  progress(bytes: number): void {
    this.#end = Math.min(
      this.#end + (bytes * 1000) / minBytesPerSecond,
      performance.now() + this.#patienceMs,
    );
  }

  clear(): void {
    clearTimeout(this.#timer);
  }
}
