import { Module } from '@nestjs/common';

/** Everything that `lucerna serve` runs. */
@Module({
  imports: [
    // One module a line.
  ],
})
export class AppModule {}
