import { Global, Module } from '@nestjs/common';
import { Log } from '../logging/log.js';
import { Greeting } from '../operations/greeting.js';
import { Settings } from '../settings/settings.js';
import { Tls } from './tls.js';

async function startTls(settings: Settings, log: Log, greeting: Greeting): Promise<Tls> {
  const tls = await Tls.start(settings, log);
  if (tls.rootFile) greeting.notes.push(`For TLS, give clients the root certificate: ${tls.rootFile}`);
  return tls;
}

@Global()
@Module({
  providers: [{ provide: Tls, inject: [Settings, Log, Greeting], useFactory: startTls }],
  exports: [Tls],
})
export class TlsModule {}
