export { addTo, type Candidate, type LookUp, type MatchedBy, type Verdict } from './candidate.js';
export { decodeEvidence, encodeEvidence } from './evidence.js';
export { gatherEvidence } from './gather.js';
export { SMALLEST_BY_HASH } from './graph.js';
export { matchFunctions } from './match.js';
export type { ProgramFunction } from './program.js';
export { applyRenames, type Entry, type Submission } from './renames.js';
