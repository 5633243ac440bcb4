import { Module, type OnModuleInit } from '@nestjs/common';
import { DiscoveryModule, DiscoveryService } from '@nestjs/core';
import { Log } from '../../base/logging/log.js';
import { Doors } from '../listening/doors.js';
import { WrongPort } from '../listening/wrong-port.js';
import { Tls } from '../tls/tls.js';
import { loadDefinitions, rpcPathsOf } from './definitions.js';
import { Dispatcher } from './dispatcher.js';
import { Gate } from './gate.js';
import { GrpcHandlersModule } from './handlers/handlers.module.js';
import { grpcListener } from './listener.js';
import { reflectionRoutes } from './reflection.js';
import { findRoutes } from './rpc.js';

@Module({ imports: [DiscoveryModule, GrpcHandlersModule], providers: [Gate, Dispatcher] })
export class GrpcModule implements OnModuleInit {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly dispatcher: Dispatcher,
    private readonly doors: Doors,
    private readonly tls: Tls,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    const definitions = loadDefinitions();
    const providers = [...this.discovery.getProviders(), ...this.discovery.getControllers()]
      .map(({ instance }): unknown => instance)
      .filter((instance) => instance instanceof Object);
    const routes = [...findRoutes(providers, rpcPathsOf(definitions)), ...reflectionRoutes(definitions)];
    const wrongPort = new WrongPort('grpc', this.doors, this.log);
    this.doors.add(grpcListener(routes, (...call) => this.dispatcher.serve(...call), this.tls, wrongPort));
  }
}
