/** A filter as it stands in a query string, under the names of lc's flags. Empty text sets no condition. */
export interface FilterText {
  func?: string;
  hash?: string;
  username?: string;
  idb?: string;
  inputFile?: string;
  inputHash?: string;
  outcome?: string;
  change?: string;
  push?: string;
  time?: string;
  lastFuncRecord?: boolean;
}
