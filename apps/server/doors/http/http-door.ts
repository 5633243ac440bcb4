import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { Express, NextFunction, Request, Response } from 'express';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { Log } from '../../base/logging/log.js';
import { Metrics } from '../../base/metrics.js';
import { type Door, Doors, listen } from '../listening/doors.js';
import { WrongPort } from '../listening/wrong-port.js';
import { Tls } from '../tls/tls.js';
import { sendFailure } from './failure.filter.js';
import { safeHeaders } from './safe-headers.js';
import { resultOf, statusOf } from './statuses.js';

const openingMilliseconds = 10_000;
const mostConnections = 1_000;
/** They take and tell no secret, and many a load balancer cannot probe over TLS. */
const probes = new Set(['/healthz', '/readyz']);

/** Speaks HTTPS and HTTP on one port, the latter only with those whom `Tls` allows plaintext. */
@Injectable()
export class HttpDoor implements Door, OnModuleInit {
  readonly name = 'http';
  private readonly server: Server;
  private readonly silent = new Set<Socket>();
  private readonly wrongPort: WrongPort;

  constructor(
    adapterHost: HttpAdapterHost,
    private readonly doors: Doors,
    private readonly metrics: Metrics,
    private readonly tls: Tls,
    log: Log,
  ) {
    this.wrongPort = new WrongPort(this.name, doors, log);
    const express = adapterHost.httpAdapter.getInstance<Express>();
    express.disable('x-powered-by').disable('etag');
    express.use((request, response, next) => this.admit(request, response, next));
    this.server = createServer(
      { headersTimeout: openingMilliseconds, connectionsCheckingInterval: 5_000 },
      express,
    );
    this.server.maxConnections = mostConnections;
    // Node's own listener starts to parse HTTP, so it has to wait until TLS is told from plaintext.
    const [parse] = this.server.listeners('connection') as [(socket: Socket) => void];
    this.server
      .off('connection', parse)
      .on('connection', (socket: Socket) => void this.receive(socket, parse));
  }

  onModuleInit(): void {
    this.doors.add(this);
  }

  open(host: string, port: number): Promise<number> {
    return listen(this.server, host, port);
  }

  async close(overdue: AbortSignal): Promise<void> {
    const closed = once(this.server.close(), 'close');
    for (const socket of this.silent) socket.destroy();
    const sweep = () =>
      overdue.aborted ? this.server.closeAllConnections() : this.server.closeIdleConnections();
    const sweeping = setInterval(sweep, 50);
    await closed.finally(() => clearInterval(sweeping));
  }

  private async receive(socket: Socket, parse: (socket: Socket) => void): Promise<void> {
    const gone = new AbortController();
    const timer = setTimeout(() => socket.destroy(), openingMilliseconds);
    this.silent.add(socket.on('error', () => {}).once('close', () => gone.abort()));
    try {
      const accepted = await this.tls.accept(socket, gone.signal, ['http/1.1']);
      parse.call(this.server, await this.wrongPort.screen(accepted, gone.signal));
    } catch {
      socket.destroy();
    } finally {
      clearTimeout(timer);
      this.silent.delete(socket);
    }
  }

  private admit(request: Request, response: Response, next: NextFunction): void {
    const end = this.metrics.request('http', () => routeOf(request));
    response.once('close', () =>
      end(response.writableFinished ? resultOf(response.statusCode) : 'cancelled'),
    );
    response.set(safeHeaders);
    const allowed =
      request.secure ||
      probes.has(request.path) ||
      this.tls.allowsPlaintext(request.socket.remoteAddress ?? '');
    if (allowed) next();
    else sendFailure(response, statusOf.forbidden, 'from another machine, use https://');
  }
}

/** The route's pattern, since paths are the client's to choose and without number. */
function routeOf(request: Request): string {
  const route = request.route as { path: string } | undefined;
  return route ? `${request.method} ${route.path}` : 'unknown';
}
