import { Module } from '@nestjs/common';
import { JobsModule } from '../jobs/jobs.module.js';
import { AuditGrpc } from './audit.grpc.js';
import { AuditService } from './audit.service.js';
import { VerifyJob } from './verify.job.js';

@Module({ imports: [JobsModule], providers: [AuditGrpc, AuditService, VerifyJob], exports: [AuditService] })
export class AuditModule {}
