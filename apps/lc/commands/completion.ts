import { Argument, type Command } from 'commander';
import { completionScripts, type Shell } from './completion-scripts.js';
import { printResult } from '../output/result.js';
import { loadCommand } from './dispatch.js';

const setUp = `
Set it up once:
  bash  lc completion bash > ~/.local/share/bash-completion/completions/lc
  zsh   lc completion zsh > "\${fpath[1]}/_lc"
  fish  lc completion fish > ~/.config/fish/completions/lc.fish`;

export function define(command: Command): void {
  command
    .addArgument(new Argument('<shell>').choices(Object.keys(completionScripts)))
    .addHelpText('after', setUp)
    .action(async (shell: Shell) => {
      const tree = [command.parent ?? command];
      for (const branch of tree) {
        await loadCommand(branch);
        tree.push(...branch.commands);
      }
      const script = completionScripts[shell](tree);
      await printResult({ shell, script }, script.split('\n'));
    });
}
