import { Controller, Get, Header } from '@nestjs/common';
import { prometheusContentType } from 'prom-client';
import { Allow } from '../http/allow.js';
import { Metrics } from './metrics.js';
import { Readiness } from './readiness.js';

@Controller()
export class OperationsController {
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
