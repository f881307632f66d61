# Needs two secrets, in the environment or in a private .env file. See docs/operations.md.
#   docker compose up --build --scale worker=4

x-lotcore: &lotcore
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?make one with openssl rand -hex 24}@redis:6379/0

services:
  redis:
    image: redis:7.4
    user: redis
    restart: unless-stopped
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?make one with openssl rand -hex 24}
    # The configuration comes through stdin, to keep the password out of the process list.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        requirepass "$$REDISCLI_AUTH"
        appendonly yes
        appendfsync always
        save ""
        maxmemory ${REDIS_MAXMEMORY:-2gb}
        maxmemory-policy noeviction
        END
    volumes:
      - jobs:/data
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s
      start_period: 2m

  web:
    <<: *lotcore
    command: ["lotcore", "serve", "--host", "0.0.0.0", "--workers", "0"]
    environment:
      LOTCORE_REDIS_URL: *redis-url
      LOTCORE_TOKEN: ${LOTCORE_TOKEN:?make one with openssl rand -hex 24}
      LOTCORE_RETENTION_DAYS: ${LOTCORE_RETENTION_DAYS:-}
      LOTCORE_TRUSTED_PROXY: ${LOTCORE_TRUSTED_PROXY:-}
      LOTCORE_URL_PREFIX: ${LOTCORE_URL_PREFIX:-}
    # It needs no volume: the key that signs logins is in Redis, with the jobs.
    ports:
      - "${LOTCORE_PUBLISH:-127.0.0.1:8000}:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      start_period: 30s

  worker:
    <<: *lotcore
    command: ["lotcore", "worker", "--slots", "1"]
    environment:
      LOTCORE_REDIS_URL: *redis-url
      LOTCORE_MEMORY_LIMIT_MB: ${LOTCORE_MEMORY_LIMIT_MB:-}
    # Hands running jobs back at once. After SIGTERM the worker would wait for them, longer than Docker does.
    stop_signal: SIGINT
    healthcheck:
      test: ["CMD", "lotcore", "worker", "--check"]
      interval: 60s
      start_period: 30s

volumes:
  jobs:
