import { Module } from '@nestjs/common';
import { FunctionsModule } from '../../store/functions/functions.module.js';
import { Rebuilder } from './rebuilder.js';

/** Without the job queue, for the command. */
@Module({ imports: [FunctionsModule], providers: [Rebuilder], exports: [Rebuilder] })
export class RebuilderModule {}
