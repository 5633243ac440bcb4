import { Module } from '@nestjs/common';
import { AuditGrpc } from './audit.grpc.js';
import { AuditService } from './audit.service.js';

@Module({ providers: [AuditGrpc, AuditService], exports: [AuditService] })
export class AuditModule {}
