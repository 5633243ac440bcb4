/** An address in one case. Letters alone in lower case are a word (`sub_add`, `sub_facade`) unless they run long. */
const ADDRESS = '(?:[\\dA-F]+|(?=[a-f]*\\d)[\\da-f]+|[a-f]{8,})';
/** `sub_128` and `sub_f32` subtract numbers of that width far more often than they lie at that address. */
const NOT_A_WIDTH = '(?!f?(?:16|32|64|128|256|384|512)$)';

const GENERATED_NAME = anyOf('(?:j_|thunk_){0,16}', [
  // IDA and Binary Ninja
  `(?:sub|loc|locret|def|unk|SEH)_${NOT_A_WIDTH}${ADDRESS}(?:_\\d{1,2})?`,
  '(?:nullsub|unknown_libname)_\\d+(?:_\\d+)?',
  // Ghidra, which may put an address space or a segment first
  '(?:FUN|SUB|LAB|EXT)_(?:(?:ram|mem|code|CODE|[\\da-f]{4}|[\\w.]{1,64}_)_)?(?=[a-f]*\\d|[a-f]{8})[\\da-f]{4,}',
  '(?:Unwind|Catch|Catch_All|FrameHandler)@[\\da-f]{4,}',
  '(?:func_0x|caseD_|switchD_)[\\da-f]+',
  '(?:Ordinal|_INIT|_FINI)_\\d+',
  // rizin and radare2
  '(?:fcn|loc|sym\\.func)[._](?:0x)?[\\da-f]{8,}',
  'fcn\\.[\\da-f]+',
  'sub\\.\\S*_[\\da-f]{3,16}',
  'entry(?:0|\\.(?:init|fini|preinit)\\d+)',
  '\\s*',
]);

const GENERATED_VARIABLE = anyOf('', [
  `(?:var|arg)_s?${ADDRESS}h?(?:_\\d+)?`,
  '(?:var|arg)_[a-f]',
  '(?:local_(?:res)?|[a-z]{1,3}Stack_?)(?:(?=[a-f]*\\d)[\\da-f]+|[a-f])',
  '(?:a|v|arg|param_|anonymous_)\\d+',
  ' [rs]|__return_addr(?:ess)?|__saved_\\w+',
  '\\s*',
]);

/** Each starts with two plain characters, which lets most comments pass without becoming a string. */
const GENERATED_LINES = [
  'jumptable [\\dA-Fa-f]+ (?:default case|(?:default case, )?cases? [-\\d, ]*\\d)',
  'switch (?:jump|\\d+ cases?)',
  'jump table for switch statement',
  'indirect table for switch statement',
  'value table for switch statement',
  'Trap to Debugger',
  'Microsoft VisualC [-\\w/. ]*runtime',
  'Exported entry +\\d+\\.(?: \\S+)?',
  '; Exported entry +\\d+\\.(?: \\S+)?',
  // IDA repeats the type of a nameless parameter at each call.
  'int',
  'unsigned (?:int|__int\\d+)',
  '__int\\d+',
  'size_t',
  'char(?: \\*+)?',
  'void \\*+',
];
const GENERATED_LINE = anyOf('', [...GENERATED_LINES, '']);
const OPENINGS = new Uint8Array(0x10000);
for (const line of GENERATED_LINES) OPENINGS[Buffer.from(line).readUInt16BE()] = 1;

function anyOf(prefix: string, forms: string[]): RegExp {
  return new RegExp(`^${prefix}(?:${forms.join('|')})$`);
}

/** Whether a function's name is empty, or one that a disassembler makes up from an address or a counter. */
export function isGeneratedName(name: Buffer): boolean {
  return GENERATED_NAME.test(name.toString('latin1'));
}

/** As `isGeneratedName`, for a parameter or a frame variable. */
export function isGeneratedVariable(bytes: Buffer, start = 0, end = bytes.length): boolean {
  return GENERATED_VARIABLE.test(bytes.toString('latin1', start, end));
}

/** Whether every line of a comment is blank or one that IDA writes by itself. */
export function isGeneratedComment(bytes: Buffer, start = 0, end = bytes.length): boolean {
  if (start === end) return true;
  const first = bytes[start] ?? 0;
  if (first > 0x20 && !OPENINGS[(first << 8) | (bytes[start + 1] ?? 0)]) return false;
  const lines = bytes.toString('latin1', start, end).split('\n');
  return lines.every((line) => GENERATED_LINE.test(line.trim()));
}
