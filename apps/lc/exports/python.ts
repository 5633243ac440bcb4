import { type Annotation, plainPrototype } from './annotation.js';

/** Jython refuses a string constant of 64 KB. A raw string cannot end in a backslash. */
const PIECE = /[^]{1,30000}(?<!\\)/g;

/**
 * Python that defines FUNCTIONS. Others' text appears only as JSON in raw strings, in printable ASCII
 * and without an apostrophe, so nothing in it can end the string. Offsets count from the image's base.
 */
export function pythonData(annotations: readonly Annotation[], base: bigint): string {
  const rows = annotations.map((annotation) =>
    JSON.stringify({
      offset: (annotation.address - base).toString(16),
      thumb: annotation.thumb,
      name: annotation.name,
      prototype: plainPrototype(annotation) ?? '',
      comment: annotation.comment ?? '',
      repeatable_comment: annotation.repeatableComment ?? '',
      instruction_comments: annotation.instructionComments,
    }).replace(
      /\\\\|[^ -&(-~]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
    ),
  );
  const pieces = `[\n${rows.join(',\n')}\n]`.match(PIECE) ?? [];
  return `import json\n\nFUNCTIONS = json.loads("".join([${pieces.map((piece) => `r'''${piece}'''`).join(', ')}]))`;
}
