import type { Command } from 'commander';

/** What may be typed after a command's words, such as "lc hist show". */
interface Place {
  path: string;
  words: string[];
  options: string[];
  /** For each option that takes a value, its choices. Without any, the shell offers files. */
  values: [option: string, choices: string[]][];
}

function toPlace(command: Command): Place {
  const line: Command[] = [];
  for (let link: Command | null = command; link; link = link.parent) line.unshift(link);
  const options = line.flatMap((link) => link.createHelp().visibleOptions(link));
  return {
    path: line.map((link) => link.name()).join(' '),
    words: [
      ...command.commands.map((child) => child.name()),
      ...command.registeredArguments.flatMap((argument) => argument.argChoices ?? []),
    ],
    options: [...new Set(options.flatMap(({ long }) => long ?? []))],
    values: options
      .filter(({ required }) => required)
      .flatMap(({ long, short, argChoices = [] }) =>
        [long, short].flatMap((flag): Place['values'] => (flag ? [[flag, argChoices]] : [])),
      ),
  };
}

/** A function for bash and zsh: given the words before the cursor and the one under it, it prints the offers. */
function offersFunction(tree: Command[]): string {
  const places = tree.map(toPlace);
  const cases = places.flatMap(({ path, words, options, values }) => [
    ...values.flatMap(([option, choices]) =>
      choices.length > 0 ? [`'${path}:${option}:'*) echo '${choices.join(' ')}' ;;`] : [],
    ),
    `${values.map(([option]) => `'${path}:${option}:'*`).join(' | ')}) ;;`,
    `'${path}:'*:-*) echo '${options.join(' ')}' ;;`,
    `'${path}:'*) echo '${words.join(' ')}' ;;`,
  ]);
  return `_lc_offers() {
  local place=lc previous='' current="$1" word
  shift
  for word in "$@"; do
    case "$place $word" in ${places.map(({ path }) => `'${path}'`).join(' | ')}) place="$place $word" ;; esac
    previous="$word"
  done
  case "$place:$previous:$current" in
    ${cases.join('\n    ')}
  esac
}`;
}

function bash(tree: Command[]): string {
  return `${offersFunction(tree)}
_lc() {
  local current="\${COMP_WORDS[COMP_CWORD]}"
  COMPREPLY=($(compgen -W "$(_lc_offers "$current" "\${COMP_WORDS[@]:1:COMP_CWORD-1}")" -- "$current"))
}
complete -o default -F _lc lc`;
}

function zsh(tree: Command[]): string {
  return `#compdef lc
${offersFunction(tree)}
_lc() {
  compadd -- $(_lc_offers "\${words[CURRENT]}" "\${(@)words[2,CURRENT-1]}") || _files
}
if [[ "\${funcstack[1]}" == _lc ]]; then _lc "$@"; else compdef _lc lc; fi`;
}

function fish(tree: Command[]): string {
  const places = tree.map(toPlace);
  const rules = places.flatMap(({ path, words, options, values }) => {
    const rule = `complete -c lc -n '_lc_at "${path}"'`;
    const optionRules = options.map((option) => {
      const choices = values.find(([flag]) => flag === option)?.[1];
      const value = choices?.length ? ` -x -a '${choices.join(' ')}'` : choices ? ' -r' : '';
      return `${rule} -l ${option.slice(2)}${value}`;
    });
    return [...(words.length > 0 ? [`${rule} -f -a '${words.join(' ')}'`] : []), ...optionRules];
  });
  return `function _lc_at
  set -l place lc
  for word in (commandline -opc)
    contains -- "$place $word" ${places.map(({ path }) => `'${path}'`).join(' ')}; and set place "$place $word"
  end
  test "$place" = "$argv[1]"
end
${rules.join('\n')}`;
}

/** Each takes every command, the root included. */
export const completionScripts = { bash, zsh, fish };
export type Shell = keyof typeof completionScripts;
