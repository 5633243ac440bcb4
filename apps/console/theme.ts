const key = 'lucerna-theme';
const system = () => (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');

export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(key) ?? '';
}

/** Switching back to the system's theme follows the system again. */
export function switchTheme(): void {
  const next = (localStorage.getItem(key) ?? system()) === 'dark' ? 'light' : 'dark';
  if (next === system()) localStorage.removeItem(key);
  else localStorage.setItem(key, next);
  applyTheme();
}
