import { decodeWith } from './decode.js';
import { REPRESENTATIONS } from './layout/display.js';
import { placeVariables, signedHex } from './layout/frame.js';
import { Key } from './layout/parts.js';
import { describeSite } from './layout/sites.js';
import type { Frame, FrameVariable, FunctionModel } from './model.js';
import type { FunctionRecord } from './record.js';
import { displayText } from './text.js';

/** In the order in which items are listed. */
export const TOPICS = [
  'name',
  'size',
  'prototype',
  'comment',
  'repeatable comment',
  'instruction comment',
  'repeatable instruction comment',
  'anterior comment',
  'posterior comment',
  'stack point',
  'frame',
  'variable',
  'variable comment',
  'repeatable variable comment',
  'operand',
  'decompile time',
  'undecoded',
] as const;
export type Topic = (typeof TOPICS)[number];

/** One thing that a record says. No two items of a record share topic and place. */
export interface Item {
  topic: Topic;
  /** Such as `+0x1a` or `frame+0x18`; empty for an item of the whole function. */
  place: string;
  /** As `displayText` gives it, so it may have several lines and control characters. */
  text: string;
}

type Add = (topic: Topic, place: string, text: string) => void;

/** Everything in a record as a flat list, by topic and then by place. */
export function listItems(record: FunctionRecord): Item[] {
  return itemsOf(decodeWith(record, displayText));
}

export function itemsOf(model: FunctionModel): Item[] {
  const items: Item[] = [];
  const add: Add = (topic, place, text) => {
    if (text) items.push({ topic, place, text });
  };
  add('name', '', model.name);
  add('size', '', String(model.size));
  add('prototype', '', model.prototypeGuessed ? `${model.prototype} /* guessed */` : model.prototype);
  add('comment', '', model.comment);
  add('repeatable comment', '', model.repeatableComment);
  for (const [topic, comments] of [
    ['instruction comment', model.instructionComments],
    ['repeatable instruction comment', model.repeatableInstructionComments],
    ['anterior comment', model.anteriorComments],
    ['posterior comment', model.posteriorComments],
  ] as const) {
    for (const comment of comments) add(topic, describeSite(comment), comment.text);
  }
  for (const point of model.stackPoints) add('stack point', describeSite(point), signedHex(point.delta));
  if (model.frame) addFrame(model.frame, add);
  for (const operand of model.operands)
    add('operand', `${describeSite(operand)} op ${operand.index}`, describeDisplay(operand));
  if (model.decompileSeconds !== undefined) add('decompile time', '', `${model.decompileSeconds} s`);
  for (const { key, value } of model.undecoded)
    add('undecoded', describeKey(key), value.toString('hex') || '(empty)');
  return items;
}

function addFrame(frame: Frame, add: Add): void {
  const { localsSize, argumentsSize, savedRegistersSize } = frame;
  add(
    'frame',
    '',
    `locals ${localsSize}, saved registers ${savedRegistersSize}, arguments ${argumentsSize} bytes`,
  );
  const variables = placeVariables(frame.variables);
  for (const [place, variable] of variables) add('variable', place, describeVariable(variable));
  for (const [place, { comment }] of variables) add('variable comment', place, comment);
  for (const [place, { repeatableComment }] of variables)
    add('repeatable variable comment', place, repeatableComment);
}

/** Such as `name: char *, 4 bytes, offset`. */
function describeVariable(variable: FrameVariable): string {
  const { name, type, undecodedType, size } = variable;
  const facts = [
    undecodedType ? `undecoded type ${undecodedType.toString('hex')}` : type,
    size === undefined ? '' : `${size} ${size === 1n ? 'byte' : 'bytes'}`,
    describeDisplay(variable),
  ];
  return [name || '(unnamed)', facts.filter(Boolean).join(', ')].filter(Boolean).join(': ');
}

const NO_ADDRESS = 2n ** 64n - 1n;

function describeDisplay({
  representation,
  reference,
}: Pick<FrameVariable, 'representation' | 'reference'>): string {
  if (!reference) return representation ? (REPRESENTATIONS[representation] ?? '') : '';
  const { target, base, delta, flags } = reference;
  const facts = [
    target === NO_ADDRESS ? '' : `target 0x${target.toString(16)}`,
    base === NO_ADDRESS ? '' : `base 0x${base.toString(16)}`,
    delta === 0n ? '' : `delta ${signedHex(delta)}`,
    `flags 0x${flags.toString(16)}`,
  ];
  return `offset (${facts.filter(Boolean).join(', ')})`;
}

function describeKey(key: number): string {
  if (key === 0) return 'trailing bytes';
  const name = Object.entries(Key).find(([, known]) => known === key)?.[0];
  return name
    ? `key ${key} (${name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)})`
    : `key ${key}`;
}
