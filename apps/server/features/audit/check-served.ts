import { SCORE_VERSION } from '#scoring';
import { checkFunctions } from '../../store/derived/served-rows.js';
import { preferProbes } from '../../store/functions/readers.js';
import { Break, type Inspection } from './inspection.js';

export async function checkServed(inspection: Inspection): Promise<void> {
  const { client, counts } = inspection;
  await preferProbes(client);
  let replayed = 0;
  for await (const { functions, changes } of checkFunctions(client)) {
    for (const { hash, served, fault } of functions) {
      if (fault) throw new Break(`function ${hash.toString('hex')} ${fault}`);
      if (served) counts.functions++;
      if (served && served.scoreVersion < SCORE_VERSION) counts.awaitingRescore++;
    }
    replayed += changes;
    inspection.advance(changes);
  }
  // Most duplicates need no replay.
  inspection.advance(counts.changes - replayed);
}
