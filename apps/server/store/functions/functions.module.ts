import { Module } from '@nestjs/common';
import { EventFeed } from './event-feed.js';
import { FunctionCaches } from './function-caches.js';
import { Readers } from './readers.js';
import { Writers } from './writers.js';

const providers = [EventFeed, FunctionCaches, Readers, Writers];

/** The table of served records: connections to read it, transactions to write it, and its caches. */
@Module({ providers, exports: providers })
export class FunctionsModule {}
