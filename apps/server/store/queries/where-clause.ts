/** SQL conditions that must all hold, and their parameters. */
export class WhereClause {
  private readonly terms: string[] = [];

  /** `values` are the parameters that the statement has already. */
  constructor(readonly values: unknown[] = []) {}

  /** Gives the value's placeholder. */
  bind(value: unknown): string {
    return `$${this.values.push(value)}`;
  }

  add(term: string): void {
    this.terms.push(term);
  }

  /** An end that is absent or 0 is open. */
  addRange<End>(column: string, range: { first?: End; last?: End } | undefined): void {
    if (range?.first) this.add(`${column} >= ${this.bind(range.first)}`);
    if (range?.last) this.add(`${column} <= ${this.bind(range.last)}`);
  }

  get empty(): boolean {
    return this.terms.length === 0;
  }

  get where(): string {
    return this.terms.join(' AND ') || 'true';
  }
}
