import { Controller, Get, Header } from '@nestjs/common';
import { prometheusContentType } from 'prom-client';
import { Allow } from '../allow.js';
import { Metrics } from '../../../base/metrics.js';
import { Readiness } from '../../listening/readiness.js';

@Controller()
export class HealthController {
  constructor(
    private readonly readiness: Readiness,
    private readonly metrics: Metrics,
  ) {}

  @Get('healthz')
  @Allow('public')
  health(): { status: string } {
    return { status: 'alive' };
  }

  @Get('readyz')
  @Allow('public')
  ready(): Promise<{ status: string }> {
    return this.readiness.demand().then(() => ({ status: 'ready' }));
  }

  @Get('metrics')
  @Allow('metrics')
  @Header('Content-Type', prometheusContentType)
  figures(): Promise<string> {
    return this.metrics.registry.metrics();
  }
}
