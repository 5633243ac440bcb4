import { Module } from '@nestjs/common';
import { JobsModule } from '../../store/jobs/jobs.module.js';
import { AuditService } from './audit.service.js';
import { VerifyJob } from './verify.job.js';

@Module({ imports: [JobsModule], providers: [AuditService, VerifyJob], exports: [AuditService] })
export class AuditModule {}
