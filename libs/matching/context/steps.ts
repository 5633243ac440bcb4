/** Work that may take long. It yields often, so that whoever runs it can do something else in between. */
export type Steps<Result> = Generator<void, Result, void>;
