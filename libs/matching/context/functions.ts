// Sorts the sightings of one hash into the different functions that they are about.
import { addTo } from '../candidate.js';
import { currentRecords, type Submission } from '../renames.js';
import { hasAddress, type Known, type Sighting, spotOf } from './sighting.js';
import { likeness } from './surroundings.js';

export interface KnownFunction<S extends Sighting> {
  /** The sighting whose record it goes by, or `served` for the served record. */
  record: S | 'served';
  /** The sighting that gave it that record. */
  source: S;
  score: number;
  /** All that was said about it, under any name. */
  sightings: S[];
  /** Where it was seen by someone who cannot have had its name from the server. */
  firstHand: S[];
  /** Where its name was said again, perhaps after a pull. */
  repeats: S[];
  /** Whether one file has it several times, as happens to static functions in headers. */
  hasCopies: boolean;
  /** Whether it was seen without an address. */
  unplaced: boolean;
}

interface Said<S> extends Submission {
  sighting: S;
  isFirstHand: boolean;
  /** Whether its address has had another name since. */
  isOutdated: boolean;
}

export function functionsOf<S extends Sighting>({
  servedName,
  merged,
  sightings,
}: Known<S>): KnownFunction<S>[] {
  const byFile = new Map<string, S[]>();
  for (const sighting of sightings.filter(hasAddress)) addTo(byFile, sighting.inputMd5, sighting);
  const all = toSubmissions(sightings, byFile);
  const records = currentRecords(all, servedName, (a, b) => likeness(a.sighting, b.sighting));
  const byName = new Map<string, Said<S>[]>();
  for (const [said, record] of records) addTo(byName, record.name, said);

  return [...byName].map(([name, group]) => {
    const record = records.get(group[0]!)!;
    const placed = group.filter(({ sighting }) => hasAddress(sighting));
    const firstHand = placed.filter(({ isFirstHand }) => isFirstHand).map(({ sighting }) => sighting);
    // A repeat counts if its neighbours bear it out, or if its file tells twins apart, as no blind guess does.
    const isNoGuess = (repeat: S) =>
      firstHand.some((first) => likeness(first, repeat)) ||
      byFile.get(repeat.inputMd5)!.some((other) => other.name !== repeat.name);
    return {
      // A union of twins would mix two functions.
      record: name === servedName && !(merged && record.twin) ? 'served' : record.sighting,
      source: record.sighting,
      score: record.score,
      sightings: group.map(({ sighting }) => sighting),
      firstHand,
      repeats: placed
        .filter(({ isFirstHand, isOutdated }) => !isFirstHand && !isOutdated)
        .map(({ sighting }) => sighting)
        .filter(isNoGuess),
      hasCopies: firstHand.some((a) =>
        firstHand.some((b) => a.pushId === b.pushId && a.name === b.name && a.address !== b.address),
      ),
      unplaced: placed.length < group.length,
    };
  });
}

function toSubmissions<S extends Sighting>(sightings: readonly S[], byFile: Map<string, S[]>): Said<S>[] {
  const firstPushes = new Map<string, number>();
  const lastAt = new Map<string, Said<S>>();
  return sightings.map((sighting) => {
    const { name, evidence, inputMd5, address, score, standing, user, pushId } = sighting;
    const isPlaced = hasAddress(sighting);
    const elsewhere = isPlaced ? byFile.get(inputMd5)!.filter((other) => other.address !== address) : [];
    const last = isPlaced ? lastAt.get(spotOf(sighting)) : undefined;
    const renamed = last?.name === name ? undefined : last;
    // To mend a name that a pull got wrong does not rename the function that the name belongs to.
    const mendsGuess =
      renamed?.isFirstHand === false &&
      (firstPushes.has(name) || elsewhere.some((other) => other.name === renamed.name));
    if (!firstPushes.has(name)) firstPushes.set(name, pushId);
    if (renamed) renamed.isOutdated = true;
    const said = {
      sighting,
      name,
      evidence,
      inputMd5,
      address,
      score,
      standing,
      previousName: mendsGuess ? undefined : renamed?.name,
      corrects: last?.sighting.user === user && score >= last.score,
      twin: elsewhere.length > 0,
      isFirstHand: evidence !== undefined || renamed !== undefined || firstPushes.get(name) === pushId,
      isOutdated: false,
    };
    if (isPlaced) lastAt.set(spotOf(sighting), said);
    return said;
  });
}
