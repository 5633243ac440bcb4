import type { Place, Twin } from '#api/generated/lucerna/v1/search.js';
import { hex } from '../output/json.js';
import { formatCount } from '../output/progress.js';

export function describeTwin({ functions, served }: Twin): string {
  return `one of ${formatCount(functions)} functions with this hash${served ? ', and the one served for it' : ''}`;
}

export function describePlace({ inputPath, inputMd5, address }: Place): string {
  return `${inputPath || inputMd5.toString('hex')} at ${hex(address)}`;
}
