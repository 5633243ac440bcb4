# Lucerna with a worker, PostgreSQL and Redis. docs/reference/server.md says what to put in .env first.

x-lucerna: &lucerna
  build: .
  init: true
  restart: unless-stopped
  # Longer than LUCERNA_SHUTDOWN_TIMEOUT, so that requests in flight can finish.
  stop_grace_period: 45s
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  volumes: ['lucerna:/var/lib/lucerna']
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-stores: &stores
  LUCERNA_DATABASE_URL: postgresql://lucerna:${POSTGRES_PASSWORD:?set it in .env}@postgres/lucerna
  LUCERNA_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis

services:
  server:
    <<: *lucerna
    environment:
      <<: *stores
      LUCERNA_JOBS: 0
      # If empty, the first start shows a random one in `docker compose logs server`.
      LUCERNA_ADMIN_PASSWORD: ${LUCERNA_ADMIN_PASSWORD:-}
      LUCERNA_BACKUP_DIR: ${LUCERNA_BACKUP_DIR:-}
      LUCERNA_TLS_NAMES: ${LUCERNA_TLS_NAMES:-}
    ports:
      - '${PUBLISH_ADDRESS:-127.0.0.1}:20667:20667'
      - '${PUBLISH_ADDRESS:-127.0.0.1}:20668:20668'
      - '${PUBLISH_ADDRESS:-127.0.0.1}:20669:20669'

  worker:
    <<: *lucerna
    command: [worker]
    environment:
      <<: *stores
      # Where the image's health check asks.
      LUCERNA_HEALTH_PORT: 20669

  postgres:
    image: postgres:18
    restart: unless-stopped
    stop_grace_period: 2m
    shm_size: 256mb
    command: postgres -c shared_buffers=1GB -c max_wal_size=4GB -c checkpoint_timeout=15min -c random_page_cost=1.1 -c jit=off
    environment:
      POSTGRES_USER: lucerna
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      # Over TCP, since the image's first start runs a passing server on the Unix socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lucerna]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:8
    restart: unless-stopped
    # BullMQ needs Redis to keep every key.
    command: redis-server --appendonly yes --maxmemory-policy noeviction --requirepass ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ['redis:/data']
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

volumes:
  lucerna:
  postgres:
  redis:
