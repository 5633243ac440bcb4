import { type Evidence, MOST_TARGETS, tagOf, type Target } from './evidence.js';
import type { ProgramFunction, ProgramReference } from './program.js';

const UNKNOWN: Target = { kind: 'unknown' };

/**
 * Prepares to give the evidence of each function of one input file. `images` has one list for a program,
 * and one for each member of a library, whose imports are then resolved as a linker would.
 * `isPushed` says which functions get a record of their own, and `unlinked` that the images are object files.
 */
export function gatherEvidence<F extends ProgramFunction>(
  images: readonly (readonly F[])[],
  isPushed: (f: F) => boolean,
  unlinked = false,
): (f: F, image: number) => Evidence {
  const copies = new Map<string, number>();
  const definitions = new Map<string, F | undefined>();
  for (const f of images.flat()) {
    if (f.names.length > 0) copies.set(identity(f), (copies.get(identity(f)) ?? 0) + 1);
    if (images.length === 1) continue;
    for (const name of f.names) {
      const agrees = !definitions.has(name) || definitions.get(name)?.looseKey.equals(f.looseKey);
      definitions.set(name, agrees ? f : undefined);
    }
  }

  // One object for each target lets the encoder spell it once.
  const callees = new Map<F, Target>();
  const calleeTarget = (callee: F): Target => {
    const [name] = callee.names;
    const target = callees.get(callee) ?? {
      kind: 'function',
      looseKey: callee.looseKey.toString('hex'),
      ...(name && { tag: tagOf(name) }),
      ...(name && !isPushed(callee) && { name }),
    };
    callees.set(callee, target);
    return target;
  };
  const importTarget = (name: string): Target => {
    const definition = definitions.get(name);
    return definition ? calleeTarget(definition) : { kind: 'import', name, tag: tagOf(name) };
  };

  const layouts = images.map((functions) => ({
    byAddress: new Map(functions.map((f) => [f.address, f])),
    variables: tagVariables(functions.filter(isPushed)),
  }));
  const targetOf = (reference: ProgramReference, image: number): Target => {
    if (reference.kind === 'unknown') return UNKNOWN;
    if (reference.kind === 'import') return importTarget(reference.name);
    if (reference.kind === 'function') {
      const callee = layouts[image]?.byAddress.get(reference.address);
      return callee ? calleeTarget(callee) : UNKNOWN;
    }
    if (reference.digest) return { kind: 'constant', digest: reference.digest.toString('hex') };
    return layouts[image]?.variables.get(reference.address) ?? UNKNOWN;
  };

  return (f, image) => ({
    tags: f.names.map(tagOf),
    repeated: (copies.get(identity(f)) ?? 0) > 1,
    unlinked,
    count: f.references.length,
    targets: f.references.slice(0, MOST_TARGETS).map((reference) => targetOf(reference, image)),
  });
}

function identity(f: ProgramFunction): string {
  return `${f.names[0]} ${f.looseKey.toString('hex')}`;
}

/** A variable is known by the first function, in the order of names, that uses it. Unlike its address, that outlasts a link. */
function tagVariables(functions: readonly ProgramFunction[]): Map<bigint, Target> {
  const variables = new Map<bigint, Target>();
  const uses = new Map<string, number>();
  const ordered = functions.map((f) => ({ f, user: identity(f) })).sort((a, b) => (a.user < b.user ? -1 : 1));
  for (const { user } of ordered) uses.set(user, (uses.get(user) ?? 0) + 1);
  for (const { f, user } of ordered) {
    if (uses.get(user) !== 1) continue;
    f.references.forEach((reference, position) => {
      if (reference.kind !== 'data' || reference.digest || variables.has(reference.address)) return;
      variables.set(reference.address, { kind: 'variable', tag: tagOf(`${user} ${position}`) });
    });
  }
  return variables;
}
