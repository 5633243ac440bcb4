import { Injectable } from '@nestjs/common';
import { Database } from '../../store/database/database.js';
import { type PopularFunction, readPopular } from './popular.repository.js';

const MAX_POPULAR = 1000;

@Injectable()
export class PopularService {
  constructor(private readonly database: Database) {}

  /** The most pulled functions, up to 1,000 and 8 MiB. The counts are those written so far. */
  list(limit: number, { withMetadata }: { withMetadata: boolean }): Promise<PopularFunction[]> {
    return readPopular(this.database.pool, Math.min(limit, MAX_POPULAR), withMetadata);
  }
}
