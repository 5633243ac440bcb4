// The project's own rules for oxlint.
import { importsRule } from './imports-rule.js';
import { sqlRule } from './sql-rule.js';

export default { meta: { name: 'layers' }, rules: { imports: importsRule, sql: sqlRule } };
