import { useEffect } from 'preact/hooks';
import { call } from '../api.js';
import { Field, Form } from '../parts/forms.js';
import { useTitle } from '../parts/layout.js';

/** Stands in for any page, so that a pasted address survives the login. */
export function LoginPage() {
  useTitle('Log in');
  useEffect(() => document.querySelector('input')?.focus(), []);
  return (
    <main class="alone">
      <h1 class="brand">
        <img src="/icon.svg" alt="" width="40" height="40" />
        Lucerna
      </h1>
      <div class="card">
        <Form
          submit="Log in"
          act={(field) => call('POST /session', { user: field('user').trim(), password: field('password') })}
        >
          <Field label="User" name="user" autocomplete="username" required />
          <Field label="Password" name="password" type="password" autocomplete="current-password" required />
        </Form>
      </div>
      <p class="quiet">
        A new server prints the password of <code>admin</code> at its first start. If you lost yours, ask an
        admin, or run <code>lucerna reset-password</code> on the server.
      </p>
    </main>
  );
}
