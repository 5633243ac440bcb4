import { SQL_HOMES } from './layers.js';
import { isTest, pathOf } from './paths.js';

/** Words in capitals that no message or HTTP method has. They also find a fragment that is run elsewhere. */
const SQL =
  /\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \S+ SET|WHERE|JOIN|(ORDER|GROUP) BY|SET (LOCAL|TRANSACTION)|TRUNCATE|(CREATE|ALTER|DROP|LOCK) TABLE)\b/;
const message = "SQL and Prisma queries belong in store/, or in a feature's *.repository.ts.";

export const sqlRule = {
  create(context) {
    const file = pathOf(context);
    if (!file.startsWith('apps/server/') || isTest(file)) return {};
    if (SQL_HOMES.some((home) => home.test(file))) return {};
    const reportIf = (found, node) => found && context.report({ node, message });
    return {
      Literal: (node) => reportIf(typeof node.value === 'string' && SQL.test(node.value), node),
      TemplateLiteral: (node) =>
        reportIf(SQL.test(node.quasis.map(({ value }) => value.raw).join('x')), node),
      CallExpression: (node) => reportIf(node.callee.property?.name === 'query', node),
      MemberExpression: (node) => reportIf(isPrisma(node.object), node),
    };
  },
};

/** Handing the client to a repository is fine; reaching into it is a query. */
function isPrisma(node) {
  return (node.property ?? node).name === 'prisma';
}
