import { posix } from 'node:path';
import { LAYERS } from './layers.js';
import { isTest, pathOf } from './paths.js';

const NOT_FOR_LIBS = /^(@nestjs\/|@prisma\/|pg($|-))/;

export const importsRule = {
  create(context) {
    const file = pathOf(context);
    if (!/^(apps|libs)\//.test(file)) return {};
    const check = (node) => {
      const specifier = node && textOf(node);
      const message = specifier && faultOfImport(file, specifier);
      if (message) context.report({ node, message });
    };
    return {
      Program() {
        const message = faultOfPlace(file);
        if (message) context.report({ loc: { line: 1, column: 0 }, message });
      },
      ImportDeclaration: (node) => check(node.source),
      ExportNamedDeclaration: (node) => check(node.source),
      ExportAllDeclaration: (node) => check(node.source),
      ImportExpression: (node) => check(node.source),
      TSImportType: (node) => check(node.source),
    };
  },
};

/** Of a template, the start: it names the folder. */
function textOf(node) {
  return node.type === 'TemplateLiteral' ? node.quasis[0].value.cooked : node.value;
}

function faultOfPlace(file) {
  const folder = Object.keys(LAYERS).find((each) => file.startsWith(`${each}/`) && !partOf(each, file));
  if (!folder || (isTest(file) && posix.dirname(file) === folder)) return undefined;
  return `${folder}/${nameIn(folder, file)} has no place in the layers. Add it to '${folder}' in scripts/lint/layers.js, after all that it imports.`;
}

function faultOfImport(file, specifier) {
  if (file.startsWith('libs/') && NOT_FOR_LIBS.test(specifier)) {
    return 'The libs know nothing of NestJS or the database.';
  }
  if (specifier.startsWith('#')) return faultOfOrder(file, `libs/${specifier.slice(1)}/`);
  if (!specifier.startsWith('.')) return undefined;
  const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts');
  if (file.startsWith('libs/') && target.startsWith('apps/')) return 'A lib may not import an app.';
  if (target.startsWith('libs/') && !file.startsWith(`libs/${nameIn('libs', target)}/`)) {
    return 'Reach a lib through its # name.';
  }
  return faultOfOrder(file, target);
}

function faultOfOrder(file, target) {
  for (const [folder, parts] of Object.entries(LAYERS)) {
    if (!file.startsWith(`${folder}/`) || !target.startsWith(`${folder}/`)) continue;
    // A test puts together what it needs, but stays within its app.
    if (isTest(file) && folder.startsWith('apps/')) continue;
    const [from, to] = [partOf(folder, file), partOf(folder, target)];
    // A part without a place is reported in its own files.
    if (!from || !to || from === to) continue;
    const below = namesOf(parts).slice(0, namesOf(parts).indexOf(from));
    const allowed = Array.isArray(parts) ? below : below.filter((name) => parts[from].includes(name));
    if (allowed.includes(to)) continue;
    return `${folder}/${from} may not import ${folder}/${to}. In ${folder} it may import ${allowed.join(', ') || 'nothing'} (scripts/lint/layers.js).`;
  }
  return undefined;
}

/** The entry of the folder's table that a path falls under. */
function partOf(folder, path) {
  const [name, names] = [nameIn(folder, path), namesOf(LAYERS[folder])];
  if (names.includes(name)) return name;
  return path === `${folder}/${name}` && names.includes('*.ts') ? '*.ts' : undefined;
}

function nameIn(folder, path) {
  return path.slice(folder.length + 1).split('/')[0];
}

function namesOf(parts) {
  return Array.isArray(parts) ? parts : Object.keys(parts);
}
