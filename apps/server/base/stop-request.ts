export interface StopRequest {
  /** Resolves at the first Ctrl-C or SIGTERM, or when the terminal that shows the output closes. */
  asked: Promise<NodeJS.Signals>;
  /** Aborts when work in flight has had its time, or the operator asks again. */
  overdue: AbortSignal;
}

export const stopSignals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** npm passes on the Ctrl-C that the terminal has already sent, so one key press arrives twice. */
const echoMilliseconds = 1_000;

/** From now on the signals that would end the process only ask it to stop. */
export function watchForStop(graceSeconds: number): StopRequest {
  const overdue = new AbortController();
  const onTerminal = process.stdout.isTTY || process.stderr.isTTY;
  let askedAt: number | undefined;
  const asked = new Promise<NodeJS.Signals>((resolve) => {
    for (const signal of stopSignals) {
      process.on(signal, () => {
        // Node undoes what nohup arranges.
        if (signal === 'SIGHUP' && !onTerminal) return;
        askedAt ??= performance.now();
        const again = performance.now() - askedAt > echoMilliseconds;
        if (again && overdue.signal.aborted) process.exit(1);
        setTimeout(() => overdue.abort(), again ? 0 : graceSeconds * 1_000).unref();
        resolve(signal);
      });
    }
  });
  return { asked, overdue: overdue.signal };
}
