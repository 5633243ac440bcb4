import { Module } from '@nestjs/common';
import { PushModule } from '../push/push.module.js';
import { Importer } from './importer.js';

@Module({ imports: [PushModule], providers: [Importer], exports: [Importer] })
export class ImporterModule {}
