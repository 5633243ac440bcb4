import { Module, type OnModuleInit } from '@nestjs/common';
import { DiscoveryModule, DiscoveryService } from '@nestjs/core';
import { Doors } from '../operations/doors.js';
import { OperationsModule } from '../operations/operations.module.js';
import { Tls } from '../tls/tls.js';
import { loadDefinitions, rpcPathsOf } from './definitions.js';
import { Dispatcher } from './dispatcher.js';
import { Gate } from './gate.js';
import { HealthGrpc } from './health.grpc.js';
import { grpcListener } from './listener.js';
import { reflectionRoutes } from './reflection.js';
import { findRoutes } from './rpc.js';

@Module({ imports: [DiscoveryModule, OperationsModule], providers: [Gate, Dispatcher, HealthGrpc] })
export class GrpcModule implements OnModuleInit {
  constructor(
    private readonly discovery: DiscoveryService,
    private readonly dispatcher: Dispatcher,
    private readonly doors: Doors,
    private readonly tls: Tls,
  ) {}

  onModuleInit(): void {
    const definitions = loadDefinitions();
    const providers = [...this.discovery.getProviders(), ...this.discovery.getControllers()]
      .map(({ instance }): unknown => instance)
      .filter((instance) => instance instanceof Object);
    const routes = [...findRoutes(providers, rpcPathsOf(definitions)), ...reflectionRoutes(definitions)];
    this.doors.add(grpcListener(routes, (...call) => this.dispatcher.serve(...call), this.tls));
  }
}
