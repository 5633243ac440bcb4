import { render } from 'preact';

render(<h1>Lucerna</h1>, document.body);
