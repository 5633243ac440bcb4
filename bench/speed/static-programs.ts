import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from './random.js';

/** Every program asks the C library for these. */
const ALWAYS = 'printf snprintf fopen fgets fclose malloc realloc qsort strtol strstr getenv'.split(' ');
/** Each asks for about a third of these, which moves the others and changes their neighbours. */
const SOMETIMES = (
  'sscanf strtod strftime mktime regcomp fnmatch getopt_long opendir popen system realpath mkstemp getline ' +
  'wcstombs rand bsearch tsearch strtok strsep syslog inet_pton socket poll pthread_create sigaction setlocale'
).split(' ');

/** Compiles a static program with the machine's gcc. Gives its path, and that of a stripped copy. */
export function compileProgram(folder: string, number: number) {
  const random = seededRandom(`program ${number}`);
  const wanted = [...ALWAYS, ...(number === 0 ? [] : SOMETIMES.filter(() => random.below(3) === 0))];
  const own = Array.from({ length: 10 + random.below(30) }, (_, i) => `step_${number}_${i}`);
  const source = [
    '#include <stdio.h>',
    '#include <string.h>',
    ...own.map(
      (name) =>
        `int ${name}(char *text) { return printf("${name} %s", text) * ${random.below(2 ** 30)} + strlen(text); }`,
    ),
    `int main(int argc, char **argv) { return ${own.map((name) => `${name}(argv[0])`).join(' ^ ')}; }`,
  ];
  const path = join(folder, `program-${number}`);
  writeFileSync(`${path}.c`, source.join('\n'));
  const demands = wanted.map((name) => `-Wl,-u,${name}`);
  execFileSync('gcc', ['-static', '-g', '-O2', '-o', path, `${path}.c`, ...demands], { stdio: 'pipe' });
  execFileSync('strip', ['-o', `${path}-stripped`, path]);
  return { path, stripped: `${path}-stripped` };
}
