import { Module } from '@nestjs/common';
import { FilesGrpc } from './files.grpc.js';
import { FilesService } from './files.service.js';

@Module({ providers: [FilesGrpc, FilesService], exports: [FilesService] })
export class FilesModule {}
