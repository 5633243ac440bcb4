import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { reload, useAction } from '../requests.js';
import { Problem } from './states.js';

export type ReadField = (name: string) => string;

export function onSubmit(handle: (field: ReadField, form: HTMLFormElement) => void) {
  return (event: Event) => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const data = new FormData(form);
    handle((name) => (data.get(name) as string | null) ?? '', form);
  };
}

interface FieldProps {
  label: string;
  name: string;
  type?: 'text' | 'password';
  defaultValue?: string;
  placeholder?: string;
  autocomplete?: string;
  required?: boolean;
  maxLength?: number;
}

export function Field({ label, type = 'text', ...input }: FieldProps) {
  return (
    <label class="field">
      <span>{label}</span>
      <input type={type as 'text'} autocomplete="off" spellcheck={false} {...input} />
    </label>
  );
}

/** `options` maps each value to its text. */
export function Choice(props: {
  label: string;
  name: string;
  chosen: string;
  options: Record<string, string>;
}) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{props.label}</label>
      <select id={id} name={props.name}>
        {Object.entries(props.options).map(([value, text]) => (
          <option key={value} value={value} {...{ defaultSelected: value === props.chosen }}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

/** Tells a password manager whose password a form sets. */
export function PasswordOwner({ name }: { name: string }) {
  return <input type="text" autocomplete="username" defaultValue={name} hidden />;
}

export function Check({ label, name, checked }: { label: string; name: string; checked?: boolean }) {
  return (
    <label class="check">
      <input type="checkbox" name={name} value="true" defaultChecked={checked} />
      {label}
    </label>
  );
}

export interface FormProps {
  /** The text of the button. */
  submit: string;
  /** If it succeeds, the form is emptied and the page asks for its data again. */
  act: (field: ReadField) => Promise<unknown>;
  danger?: boolean;
  disabled?: boolean;
  cancel?: () => void;
  children?: ComponentChildren;
}

export function Form({ submit, act, danger, disabled, cancel, children }: FormProps) {
  const { busy, failure, run } = useAction();
  const send = onSubmit((field, form) =>
    run(async () => {
      await act(field);
      form.reset();
      reload();
    }),
  );
  return (
    <form class="form" onSubmit={send}>
      {children}
      <Problem failure={failure} />
      <div class="actions">
        {cancel && (
          <button type="button" onClick={cancel}>
            Cancel
          </button>
        )}
        <button class={danger ? 'danger' : 'primary'} disabled={disabled} aria-disabled={busy}>
          {submit}
        </button>
      </div>
    </form>
  );
}

interface DialogProps {
  /** The text of the button that opens it. */
  opener: string;
  title: string;
  children: (close: () => void) => ComponentChildren;
}

/** Its content is made anew each time that it opens. */
export function Dialog({ opener, title, children }: DialogProps) {
  const [open, setOpen] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), [open]);
  return (
    <>
      <button onClick={() => setOpen(true)}>{opener}</button>
      {open && (
        <dialog ref={dialog} aria-label={title} onClose={() => setOpen(false)}>
          <h2>{title}</h2>
          {children(() => dialog.current?.close())}
        </dialog>
      )}
    </>
  );
}

export function FormDialog({ opener, title, act, ...form }: Omit<DialogProps, 'children'> & FormProps) {
  return (
    <Dialog opener={opener} title={title}>
      {(close) => <Form {...form} act={(field) => act(field).then(close)} cancel={close} />}
    </Dialog>
  );
}
