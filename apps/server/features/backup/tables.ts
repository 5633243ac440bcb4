// What a backup holds. A test fails unless every table and function of the schema is named here.

/** A table comes after those that it refers to. */
export const CARRIED = [
  'users',
  'tokens',
  'pushes',
  'changes',
  'withdrawals',
  'functions',
  'events',
  'pull_counts',
  'last_verification',
  'rescore_state',
  'imported_records',
];

/** Derived or transient. A restore leaves them empty. */
export const LEFT_OUT = ['search_blocks', 'search_cursor', 'login_buckets', 'pull_batches', 'import_parts'];

/** What else must be dropped before an older schema can be built. */
export const ROUTINES = ['append_event'];
