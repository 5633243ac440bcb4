// Sums up a hash's sightings for `applyRenames`.

import { decodeEvidence, type Submission } from '#matching';
import { standingOf, type StoredSighting } from '../../store/history/sightings.js';

const MOST_VARIANTS = 1000;

/** Changes to one hash that said the same, in the same circumstances. The newest one stands for them. */
export interface Variant extends Submission {
  sighting: StoredSighting;
  /** The id of the oldest of them. */
  firstId: number;
}

/** In the order in which they had their effect. */
export function variantsOf(sightings: readonly StoredSighting[], servedName: Buffer): Variant[] {
  const perPush = new Map<number, number>();
  for (const { push } of sightings) perPush.set(push.id, (perPush.get(push.id) ?? 0) + 1);
  const lastAt = new Map<string, Variant>();
  const variants = new Map<string, Variant>();
  for (const sighting of sightings) {
    const { id, address, score, statement, push } = sighting;
    // A rescore's change is a copy, and is not withdrawn with its original.
    if (push.kind === 'rescore' && !statement.name.equals(servedName)) continue;
    const [name, inputMd5] = [statement.name.toString('latin1'), push.inputMd5.toString('hex')];
    const last = lastAt.get(`${inputMd5} ${address}`);
    const circumstances = {
      standing: standingOf(sighting),
      previousName: last?.name === name ? undefined : last?.name,
      corrects: last?.sighting.push.speaker === push.speaker && score >= last.score,
      twin: (perPush.get(push.id) ?? 0) > 1,
    };
    const key = JSON.stringify([
      name,
      score,
      statement.looseKey?.toString('hex'),
      statement.refs?.toString('base64'),
      circumstances,
    ]);
    const same = variants.get(key);
    const evidence = same ? same.evidence : statement.refs && decodeEvidence(statement.refs);
    const variant = {
      sighting,
      firstId: same?.firstId ?? id,
      name,
      evidence,
      inputMd5,
      address,
      score,
      ...circumstances,
    };
    variants.set(key, variant);
    lastAt.set(`${inputMd5} ${address}`, variant);
  }
  return newestOfEachName([...variants.values()]).sort((a, b) => effectiveId(a) - effectiveId(b));
}

/** A record that won or corrected had its effect the last time. One that lost had it when it was first said. */
function effectiveId({ corrects, standing, sighting, firstId }: Variant): number {
  return corrects || standing === 'won' || standing === 'overrode' ? sighting.id : firstId;
}

/** If there are too many, every name keeps its newest variant before any keeps a second. */
function newestOfEachName(variants: Variant[]): Variant[] {
  if (variants.length <= MOST_VARIANTS) return variants;
  const counts = new Map<string, number>();
  return variants
    .sort((a, b) => b.sighting.id - a.sighting.id)
    .map((variant) => {
      const rank = counts.get(variant.name) ?? 0;
      counts.set(variant.name, rank + 1);
      return { variant, rank };
    })
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_VARIANTS)
    .map(({ variant }) => variant);
}
