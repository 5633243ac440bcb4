import type { ComponentChildren } from 'preact';
import type { Failure } from '../api.js';
import { sentence } from '../format.js';
import { type Loading, reload } from '../requests.js';
import { Text, type Tone } from './text.js';

/** For the kinds of failure that asking again does not mend. */
const NEXT_STEPS: Record<string, string> = {
  invalid: 'Correct the address, or what you typed.',
  'not-found': 'Check the address, or use the search above.',
  forbidden: 'Ask an admin for that role, or log in as someone who has it.',
};

export function Loaded<Value>(props: {
  from: Loading<Value>;
  children: (value: Value) => ComponentChildren;
}) {
  const { value, failure, busy } = props.from;
  if (value) {
    return (
      <div class="loaded" aria-busy={busy}>
        {props.children(value)}
      </div>
    );
  }
  if (!failure || busy) {
    return (
      <output class="state loading" aria-busy="true">
        Loading…
      </output>
    );
  }
  const nextStep = NEXT_STEPS[failure.kind];
  return (
    <div class="state" role="alert">
      <strong>
        <Text text={sentence(failure.message)} most={400} />
      </strong>
      <p>{nextStep ?? 'Try again in a moment. If it lasts, ask whoever runs this server.'}</p>
      {!nextStep && <button onClick={reload}>Try again</button>}
    </div>
  );
}

/** The children say what to do next. */
export function Empty({ title, children }: { title: string; children: ComponentChildren }) {
  return (
    <div class="state">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

/** Why an action failed. */
export function Problem({ failure }: { failure: Failure | undefined }) {
  if (!failure) return null;
  return (
    <Notice tone="bad">
      <Text text={sentence(failure.message)} most={400} />
    </Notice>
  );
}
